package server

import "tenantry/internal/ratelimit"

// OperationsConfig holds the settings for running in production.
type OperationsConfig struct {
	Limits ratelimit.Config `embed:""`
}
