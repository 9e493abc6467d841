package server

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"tenantry/internal/base/jobs"
	"tenantry/internal/base/store"
	"tenantry/internal/core/access"
	"tenantry/internal/service/billing"
	"tenantry/internal/service/imports"
)

// ImportConfig is the flags that `tenantry import` shares with `serve`.
type ImportConfig struct {
	Store       store.Config `embed:""`
	Catalog     string       `help:"The catalog that the server runs with." placeholder:"FILE"`
	DefaultPlan string       `help:"The plan of an account that names none, instead of the trial." placeholder:"KEY"`
	GraceDays   int          `help:"As the server has it." default:"7"`
}

// WithImports runs fn with the services wired as a server has them, and nothing served. The jobs that it queues wait for
// a server.
func WithImports(ctx context.Context, given ImportConfig, log *slog.Logger, fn func(*imports.Service) error) (err error) {
	const cacheMembers = 1 // each account is read once
	s := &Server{log: log, now: time.Now, queue: jobs.NewQueue(), stop: func() {}}
	s.cfg.Store, s.cfg.Access = given.Store, access.Config{GraceDays: given.GraceDays, CacheMembers: cacheMembers}
	s.cfg.Plans = billing.Config{Catalog: given.Catalog, DefaultPlan: given.DefaultPlan}
	defer func() { err = errors.Join(err, s.close()) }()
	for _, step := range []func(context.Context) error{s.loadCatalog, s.openStore, s.wirePaths, s.wireServices, s.joinCatalog, s.openQueue} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	return fn(s.services.Imports)
}
