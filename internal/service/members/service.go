// Package members brings people into an account and its applications, changes and lists them, and takes them out.
package members

import (
	"tenantry/internal/base/jobs"
	"tenantry/internal/base/ratelimit"
	"tenantry/internal/base/store"
	"tenantry/internal/core/access"
	"tenantry/internal/core/write"
	"tenantry/internal/service/billing"
	"tenantry/internal/service/keys"
	"tenantry/internal/service/signin"
	"tenantry/internal/service/webhooks"
)

// Service runs the use cases.
type Service struct {
	DB       *store.DB
	Access   *access.Service
	Writes   *write.Path
	Plans    *billing.Plans
	SignIn   *signin.Service
	Limits   *ratelimit.Limiter
	Queue    *jobs.Queue
	Keys     *keys.Service
	Webhooks *webhooks.Service
}
