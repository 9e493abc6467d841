// Package resources keeps the register of what exists on the platform: the devices, dashboards and the like of the
// built-in catalog.
package resources

import (
	"tenantry/internal/base/store"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/write"
	"tenantry/internal/service/billing"
)

// Service runs the use cases.
type Service struct {
	DB      *store.DB
	Writes  *write.Path
	Catalog *authz.Catalog
	Plans   *billing.Plans
}
