package server

import (
	"context"
	"fmt"

	"tenantry/internal/api/playground"
	"tenantry/internal/service/demo"
)

// wirePlayground comes last, since the demo's tabs need the sample data, and that needs every service.
func (s *Server) wirePlayground(ctx context.Context) (err error) {
	if s.cfg.Demo {
		all := s.services
		services := demo.Services{
			DB: s.DB, Access: s.access, SignIn: all.SignIn, Accounts: all.Accounts, Members: all.Members, Groups: all.Groups, Roles: all.Roles,
			Resources: all.Resources, Keys: all.Keys, Plans: all.Plans, Writes: s.writes, Imports: all.Imports,
		}
		if s.Demo, err = demo.Seed(ctx, services, s.product); err != nil {
			return fmt.Errorf("seed the demo: %w", err)
		}
	}
	return playground.Mount(s.mux, s.Site.Prefix, s.product.Brand.Name, s.cfg.PlaygroundAssets, s.Demo)
}
