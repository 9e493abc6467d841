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
		if s.Demo, err = demo.Seed(ctx, s.services.Admin, s.plans); err != nil {
			return fmt.Errorf("seed the demo: %w", err)
		}
	}
	return playground.Mount(s.mux, s.cfg.PlaygroundAssets, s.Demo)
}
