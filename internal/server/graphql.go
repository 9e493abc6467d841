package server

import (
	"context"

	"tenantry/graph"
	"tenantry/internal/engine"
	"tenantry/internal/transport"
)

func (s *Server) wireGraphQL(context.Context) error {
	schema, err := graph.NewSchema(&s.services)
	if err != nil {
		return err
	}
	s.mux.Handle("/graphql", &transport.Handler{Engine: engine.New(schema, s.log), Access: s.access, CrossSite: s.crossSite})
	return nil
}
