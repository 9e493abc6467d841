// Package people looks after a person across all their accounts: finding them, changing their address, and exporting
// and erasing what is stored about them.
//
// A unit locks one account tree, and a person may be in many. So a change of address or an erasure commits its decision
// together with a job, and then goes through the trees one at a time. The job does the same a minute later, which
// finishes the work after a crash, and catches an invitation that was under way.
package people

import (
	"context"
	"time"

	"github.com/riverqueue/river"

	"tenantry/internal/base/fault"
	"tenantry/internal/base/jobs"
	"tenantry/internal/base/mail"
	"tenantry/internal/base/ratelimit"
	"tenantry/internal/base/store"
	"tenantry/internal/core/access"
	"tenantry/internal/core/write"
	"tenantry/internal/service/feed"
	"tenantry/internal/service/keys"
	"tenantry/internal/service/members"
	"tenantry/internal/service/signin"
	"tenantry/internal/service/webhooks"
)

// secondLook is how long the job waits.
const secondLook = time.Minute

// Config holds the settings of what people may do themselves.
type Config struct {
	SelfService bool `help:"Let people change their own address, export their data and delete themselves."`
}

// Service runs the use cases.
type Service struct {
	Config Config
	// Support is the address to write to, or "".
	Support string

	DB       *store.DB
	Access   *access.Service
	Writes   *write.Path
	Queue    *jobs.Queue
	Mail     *mail.Sender
	Limits   *ratelimit.Limiter
	SignIn   *signin.Service
	Members  *members.Service
	Keys     *keys.Service
	Webhooks *webhooks.Service
	Feed     *feed.Service
}

// RegisterJobs adds the service's workers to its queue.
func (s *Service) RegisterJobs() {
	jobs.Register(s.Queue, &eraser{service: s})
	jobs.Register(s.Queue, &addressMailer{service: s})
	jobs.Register(s.Queue, river.WorkFunc(func(ctx context.Context, job *river.Job[readdressJob]) error {
		return s.spreadAddress(s.Access.AsSystem(ctx, "Change of address"), job.Args)
	}))
}

// ServesThemselves reports whether a caller may change their address, export their data and delete themselves.
func (s *Service) ServesThemselves(caller *access.Principal) bool {
	return s.Config.SelfService && caller.IsOwnSession()
}

// self returns the caller if they may serve themselves.
func (s *Service) self(ctx context.Context) (*access.Principal, error) {
	caller, err := access.OwnSession(ctx)
	if err == nil && !s.ServesThemselves(caller) {
		return nil, fault.New(fault.Forbidden, "This is done for you here. Contact support.")
	}
	return caller, err
}
