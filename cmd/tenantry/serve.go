package main

import (
	"context"
	"log/slog"
	"os"
	"time"

	"tenantry/internal/server"
)

type serveCommand struct {
	Config   server.Config `embed:""`
	LogLevel slog.Level    `help:"debug, info, warn or error. At info each request is a line of JSON on standard error." default:"info"`
}

func (c serveCommand) Run(ctx context.Context) error {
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
