package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"tenantry/internal/server"
	"tenantry/internal/service/imports"
)

type importCommand struct {
	Config   server.ImportConfig `embed:""`
	DryRun   bool                `help:"Check every line against the database, and keep nothing." env:"-"`
	SendMail bool                `help:"Mail an invitation to everyone, where a line does not say otherwise." env:"-"`
	File     string              `arg:"" help:"One account on each line, or - for standard input."`
}

func (c importCommand) Run(ctx context.Context) (err error) {
	file := os.Stdin
	if c.File != "-" {
		if file, err = os.Open(c.File); err != nil {
			return err
		}
		defer file.Close()
	}
	var total tally
	total.bar = progressOf(file)
	log := slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelWarn}))
	err = server.WithImports(ctx, c.Config, log, func(s *imports.Service) error {
		return s.ImportFile(ctx, io.TeeReader(file, total.bar), imports.FileOptions{DryRun: c.DryRun, SendMail: c.SendMail}, total.note)
	})
	_ = total.bar.Clear() // it only draws
	if total.created+total.known+total.faulty == 0 {
		return cmp.Or(err, errors.New("the file has no account"))
	}
	verb := "Imported"
	if c.DryRun {
		verb = "Would import"
	}
	fmt.Printf("%s: %d accounts with %d members. Over their plan's limits: %d. There already: %d. Faulty lines: %d.\n",
		verb, total.created, total.people, total.over, total.known, total.faulty)
	if err == nil && total.faulty > 0 {
		return errors.New("some lines are faulty. Mend them and run the whole file again: accounts that are there are left as they are")
	}
	return err
}

// progressOf returns a bar on standard error, which shows only on a terminal.
func progressOf(file *os.File) *progressbar.ProgressBar {
	size := int64(-1)
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() && info.Size() > 0 {
		size = info.Size()
	}
	return progressbar.NewOptions64(size, progressbar.OptionSetWriter(os.Stderr), progressbar.OptionSetDescription("Importing"),
		progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionSetVisibility(term.IsTerminal(int(os.Stderr.Fd()))))
}

// tally counts the outcomes, and prints those that call for a look.
type tally struct {
	bar                                  *progressbar.ProgressBar
	created, people, over, known, faulty int
}

func (t *tally) note(o imports.Outcome) {
	say := func(format string, args ...any) {
		_ = t.bar.Clear()
		place := fmt.Sprint("line ", o.Line)
		if o.ExternalID != "" {
			place += fmt.Sprintf(" (%.80q)", o.ExternalID)
		}
		fmt.Printf("%s: %s\n", place, fmt.Sprintf(format, args...))
	}
	switch {
	case o.Refusal != nil:
		t.faulty++
		if len(o.Refusal.Rows) == 0 {
			say("%s: %s", o.Refusal.Code, o.Refusal.Message)
		}
		for _, row := range o.Refusal.Rows {
			say("%s: Member %d: %s", row.Code, row.Line, row.Message)
		}
	case !o.Report.Created:
		t.known++
	default:
		t.created, t.people, t.over = t.created+1, t.people+o.Report.People, t.over+min(1, len(o.Report.OverLimits))
		for _, usage := range o.Report.OverLimits {
			say("arrives whole, over its plan's limit on %s: %d of %d.", usage.Limit, usage.Used, *usage.Max)
		}
	}
}
