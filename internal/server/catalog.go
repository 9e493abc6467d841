package server

import (
	"context"
	"fmt"
	"time"

	"tenantry/internal/core/catalog"
	"tenantry/internal/service/rollout"
)

func (s *Server) loadCatalog(context.Context) (err error) {
	if s.product, err = catalog.Load(s.cfg.Plans.Catalog, s.cfg.Plans.StripePrices); err != nil {
		return err
	}
	if s.cfg.Demo && s.cfg.Plans.DefaultPlan == "" && s.product.FirstTrial() == nil {
		s.cfg.Plans.DefaultPlan = s.product.Plans[0].Key
	}
	return nil
}

// joinCatalog is beginCatalog for a command.
func (s *Server) joinCatalog(ctx context.Context) error {
	grants, err := rollout.Join(ctx, s.DB, s.product)
	s.services.Accounts.AdminGrants = grants.Seeded
	return err
}

func (s *Server) beginCatalog(ctx context.Context) (err error) {
	s.product.Brand.Mount(s.mux)
	s.grants, err = rollout.Begin(ctx, s.DB, s.product, s.services.Plans)
	s.services.Accounts.AdminGrants = s.grants.Seeded
	return err
}

// grantToAdmins finishes before the first request. It then looks again at an interval, since a replica with the older
// catalog may still create accounts. It needs the open queue, for webhooks.
func (s *Server) grantToAdmins(ctx context.Context) error {
	granter := rollout.Granter{
		Grants: s.grants, Name: s.product.Brand.Name, DB: s.DB, Access: s.access, Writes: s.writes, Roles: s.services.Roles, Log: s.log,
	}
	if err := granter.Run(ctx); err != nil {
		return fmt.Errorf("grantToAdmin: %w", err)
	}
	s.inBackground(func(ctx context.Context) {
		for sleep(ctx, time.Minute) {
			if err := granter.Run(ctx); err != nil && ctx.Err() == nil {
				s.log.Warn("could not add permissions to Admin roles", "error", err)
			}
		}
	})
	return nil
}
