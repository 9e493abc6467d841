package billing

import (
	entsql "entgo.io/ent/dialect/sql"

	"context"

	"github.com/google/uuid"

	"tenantry/ent/membership"
	"tenantry/internal/core/access"
	"tenantry/internal/core/catalog"
	"tenantry/internal/core/write"
)

// AdmitPerson is Admit for a seat. Someone who is elsewhere in the tree has one already.
func (p *Plans) AdmitPerson(ctx context.Context, c *write.Change, userID uuid.UUID) error {
	plan, limits, err := p.binding(ctx, c)
	seats := limits[catalog.Users]
	if err != nil || seats == nil {
		return err
	}
	has, taken, err := c.HasSeatFor(ctx, userID, *seats)
	if has || err != nil {
		return err
	}
	return p.limitMet(plan, catalog.Users, *seats, taken)
}

// Seats returns how many people a tree may have, or nil for any number.
func (p *Plans) Seats(ctx context.Context, c *write.Change) (*int64, error) {
	_, limits, err := p.binding(ctx, c)
	return limits[catalog.Users], err
}

// seatsTaken counts the people of a tree, which ctx must reach.
func (p *Plans) seatsTaken(ctx context.Context, account *access.Snapshot) (int, error) {
	if len(account.Tree) == 1 {
		return account.MemberCount(), nil
	}
	return p.db.Membership.Query().Modify(func(s *entsql.Selector) {
		s.Select(entsql.Count(entsql.Distinct(s.C(membership.FieldUserID))))
	}).Int(ctx)
}

// SeatsLeft returns how many more people an account's tree has room for, or nil for any number.
func (p *Plans) SeatsLeft(ctx context.Context, account *access.Snapshot) (*int, error) {
	_, limits, err := p.inForce(ctx, account.Root)
	if err != nil || limits[catalog.Users] == nil {
		return nil, err
	}
	ctx, _, err = access.Visible(ctx, account.Tree, func(access.Standing) bool { return true }) // the tree shares its seats
	if err != nil {
		return nil, err
	}
	taken, err := p.seatsTaken(ctx, account)
	return new(max(0, int(*limits[catalog.Users])-taken)), err
}
