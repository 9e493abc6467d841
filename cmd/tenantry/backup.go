package main

import (
	"context"

	"tenantry/internal/base/store"
)

type backupCommand struct {
	Store store.Config `embed:""`
	File  string       `arg:"" help:"Where to write the copy. It must not exist yet."`
}

func (c backupCommand) Run(ctx context.Context) error { return store.Backup(ctx, c.Store, c.File) }
