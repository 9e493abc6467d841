// Package request carries what is known about one HTTP request through its context.
package request

import (
	"context"
	"net/netip"
)

// Info describes a request.
type Info struct {
	// ID appears in the log, in audit events and in INTERNAL errors.
	ID string
	// Client is the caller's address, as far as trusted proxies vouch for it.
	Client netip.Addr
	// UserAgent is that header, as it came.
	UserAgent string
	// Refused, if set, is told the code of each error that the caller is given.
	Refused func(ctx context.Context, code string)
}

type infoKey struct{}

// With returns a context that carries info.
func With(ctx context.Context, info *Info) context.Context {
	return context.WithValue(ctx, infoKey{}, info)
}

// From returns the request's description, or the zero Info outside a request.
func From(ctx context.Context) Info {
	if info, ok := ctx.Value(infoKey{}).(*Info); ok {
		return *info
	}
	return Info{}
}
