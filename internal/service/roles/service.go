// Package roles creates, changes, deletes and lists roles.
package roles

import (
	"tenantry/internal/base/store"
	"tenantry/internal/core/access"
	"tenantry/internal/core/write"
)

// Service runs the use cases.
type Service struct {
	DB     *store.DB
	Access *access.Service
	Writes *write.Path
}
