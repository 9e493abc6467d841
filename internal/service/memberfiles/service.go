// Package memberfiles imports and exports members. Package membercsv beneath it knows the form of the file.
package memberfiles

import (
	"tenantry/internal/base/store"
	"tenantry/internal/core/write"
	"tenantry/internal/service/members"
)

// Service runs the use cases.
type Service struct {
	DB      *store.DB
	Writes  *write.Path
	Members *members.Service
}
