package server

import (
	"context"

	"tenantry/graph"
	"tenantry/internal/api/engine"
	"tenantry/internal/api/idempotency"
	"tenantry/internal/api/transport"
)

func (s *Server) wireGraphQL(context.Context) error {
	schema, err := graph.NewSchema(&s.services)
	if err != nil {
		return err
	}
	limits := s.cfg.Transport
	handler := &transport.Handler{
		Config: limits, Engine: engine.New(schema, s.access, s.writes, s.log), Access: s.access, CrossSite: s.crossSite, Stopping: s.stopping,
		Idempotency: &idempotency.Store{DB: s.DB, Now: s.now, LongestRun: limits.RequestTimeout + limits.ClientTimeout},
	}
	s.onClose(handler.Close)
	s.mux.Handle("/graphql", handler)
	return nil
}
