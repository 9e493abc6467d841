package server

import "context"

// IntegrationConfig holds the settings of webhooks.
type IntegrationConfig struct{}

func (s *Server) wireIntegrations(context.Context) error { return nil }
