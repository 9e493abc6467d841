// Package accounts creates, renames and deletes accounts, sub-accounts and applications, and lists the audit log.
package accounts

import (
	"tenantry/internal/base/store"
	"tenantry/internal/core/access"
	"tenantry/internal/core/write"
	"tenantry/internal/service/billing"
	"tenantry/internal/service/members"
	"tenantry/internal/service/roles"
	"tenantry/internal/service/signin"
)

// Service runs the use cases.
type Service struct {
	DB      *store.DB
	Access  *access.Service
	Writes  *write.Path
	Plans   *billing.Plans
	SignIn  *signin.Service
	Roles   *roles.Service
	Members *members.Service
}

// named is the audit state of an object that has only a name to show.
type named struct {
	Name string `json:"name"`
}
