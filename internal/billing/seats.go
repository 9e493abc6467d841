package billing

import (
	"context"

	"tenantry/internal/access"
	"tenantry/internal/write"
)

// hasSpareSeat reports whether a tree would have room even if nobody were in two of its accounts. It spares a long
// import from counting distinct people for every row.
func (p *Plans) hasSpareSeat(ctx context.Context, c *write.Change) (bool, error) {
	_, limits, err := p.inForce(ctx, c.Account.Root)
	if err != nil || limits[Users] == nil {
		return err == nil, err
	}
	caller, memberships := access.CallerFrom(ctx), int64(0)
	if _, err := caller.Principal(ctx, c.Account.Tree...); err != nil {
		return false, err
	}
	for _, id := range c.Account.Tree {
		account, err := caller.Account(ctx, id)
		if account == nil {
			return false, err
		}
		memberships += int64(account.MemberCount())
	}
	return memberships < *limits[Users], nil
}
