package access

import (
	"context"

	"tenantry/internal/base/fault"
	"tenantry/internal/base/store"
	"tenantry/internal/core/authz"
)

// This file has the rules that depend on the kind of credential alone.

// RequireOperator returns nil for a full operator key, for staff, and for Tenantry itself.
func RequireOperator(p *Principal) error {
	switch {
	case p.CheckOnly:
		return ErrCheckOnly()
	case p.Kind != Operator && p.Kind != System && !p.Staff:
		return fault.New(fault.Forbidden, "This needs an operator key.")
	default:
		return nil
	}
}

// RequireStaff returns nil for a staff key, for a person on the staff, and for Tenantry itself.
func RequireStaff(p *Principal) error {
	if !p.Staff && p.Kind != System {
		return fault.New(fault.Forbidden, "Only staff can do this.")
	}
	return nil
}

// AuthorizeStaff is Authorize for what belongs to the platform itself, and to no account.
func AuthorizeStaff(ctx context.Context) (context.Context, *Principal, error) {
	p, err := CallerFrom(ctx).Principal(ctx)
	if err == nil {
		err = RequireStaff(p)
	}
	if err != nil {
		return nil, nil, err
	}
	CallerFrom(ctx).grounds.note(ground{Rule: Rule{Who: StaffOnly}})
	return store.OnPlatform(ctx), p, nil
}

// SignedInPerson returns the caller if it is a person, and refuses keys.
func SignedInPerson(ctx context.Context) (*Principal, error) {
	p, err := CallerFrom(ctx).Principal(ctx)
	if err == nil && p.Kind != Person {
		return nil, fault.New(fault.Forbidden, "This needs a person's session; a key cannot do it.")
	}
	return p, err
}

// PersonOrStaff is SignedInPerson that admits a staff key too.
func PersonOrStaff(ctx context.Context) (*Principal, error) {
	if p, err := CallerFrom(ctx).Principal(ctx); err != nil || p.Staff {
		return p, err
	}
	return SignedInPerson(ctx)
}

// OwnSession is SignedInPerson for what neither an app's access token nor staff who view as the person may do.
func OwnSession(ctx context.Context) (*Principal, error) {
	p, err := SignedInPerson(ctx)
	switch {
	case err != nil || p.IsOwnSession():
		return p, err
	case p.Viewing != nil:
		return nil, authz.ErrViewOnly()
	default:
		return nil, fault.New(fault.Forbidden, "An app cannot do this for you. Sign in, and do it on your profile page.")
	}
}

// ErrCheckOnly refuses a check-only operator key.
func ErrCheckOnly() error {
	return fault.New(fault.Forbidden, "This operator key can ask checks and nothing else.")
}
