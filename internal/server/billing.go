package server

import "context"

// BillingConfig holds the settings of payment.
type BillingConfig struct{}

func (s *Server) wireBilling(context.Context) error { return nil }
