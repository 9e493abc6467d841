// Package keys creates, revokes and lists an account's API keys.
package keys

import (
	"tenantry/internal/base/store"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/write"
)

// Service runs the use cases.
type Service struct {
	DB      *store.DB
	Writes  *write.Path
	Catalog *authz.Catalog
}
