package billing

import (
	"context"

	"tenantry/internal/core/catalog"
	"tenantry/internal/core/write"
)

// hasSpareSeat reports whether a tree would have room even if nobody were in two of its accounts. It spares a long
// import from counting distinct people for every row.
func (p *Plans) hasSpareSeat(ctx context.Context, c *write.Change) (bool, error) {
	seats, err := p.Seats(ctx, c)
	if err != nil || seats == nil {
		return err == nil, err
	}
	tree, err := c.Tree(ctx)
	var memberships int64
	for _, account := range tree {
		memberships += int64(account.MemberCount())
	}
	return memberships < *seats, err
}

// Seats returns how many people a tree may have, or nil for any number.
func (p *Plans) Seats(ctx context.Context, c *write.Change) (*int64, error) {
	_, limits, err := p.inForce(ctx, c.Account.Root)
	return limits[catalog.Users], err
}
