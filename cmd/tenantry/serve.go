package main

import (
	"context"
	"log/slog"
	"os"
	"runtime/debug"
	"time"

	"tenantry/internal/server"
)

// gcPercent lets the heap grow further than Go's 100 between collections, each of which walks the whole access cache.
const gcPercent = 150

type serveCommand struct {
	Config   server.Config `embed:""`
	LogLevel slog.Level    `help:"debug, info, warn or error. At info each request is a line of JSON on standard error." default:"info"`
}

func (c serveCommand) Run(ctx context.Context) error {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(gcPercent)
	}
	log := slog.New(slog.NewJSONHandler(os.Stderr, &slog.HandlerOptions{Level: c.LogLevel}))
	s, err := server.New(ctx, c.Config, log, time.Now)
	if err != nil {
		return err
	}
	if s.Demo != nil {
		s.Demo.Print(os.Stdout, s.Site.URL, s.MailDir, c.Config.Console.Enabled)
	}
	return s.Serve(ctx)
}
