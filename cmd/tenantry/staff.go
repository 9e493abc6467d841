package main

import (
	"context"
	"fmt"
	"os"
	"text/tabwriter"
	"time"

	"tenantry/internal/base/store"
	"tenantry/internal/core/write"
	"tenantry/internal/service/staff"
)

type staffCommand struct {
	Store  store.Config       `embed:""`
	Add    addStaffCommand    `cmd:"" help:"Give a person the powers of staff whenever they are signed in."`
	List   listStaffCommand   `cmd:"" help:"List the staff."`
	Remove removeStaffCommand `cmd:"" help:"Take those powers away, from the next request on."`
}

type addStaffCommand struct {
	Email string `arg:"" help:"Their address. They need not have signed in yet."`
}

func (c addStaffCommand) Run(ctx context.Context, parent *staffCommand) error {
	return withDB(ctx, parent.Store, func(db *store.DB) error {
		added, err := staff.Add(ctx, db, write.NewPath(db, time.Now), c.Email)
		if added && err == nil {
			fmt.Printf("%s is on the staff. Their screens are at /console/staff.\n", c.Email)
		} else if err == nil {
			fmt.Printf("%s is on the staff already.\n", c.Email)
		}
		return err
	})
}

type listStaffCommand struct{}

func (listStaffCommand) Run(ctx context.Context, parent *staffCommand) error {
	return withDB(ctx, parent.Store, func(db *store.DB) error {
		people, err := staff.List(ctx, db)
		if err != nil {
			return err
		}
		table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
		fmt.Fprintln(table, "ID\tEMAIL")
		for _, person := range people {
			fmt.Fprintf(table, "%s\t%s\n", person.ID, person.Email)
		}
		return table.Flush()
	})
}

type removeStaffCommand struct {
	Email string `arg:"" help:"Their address."`
}

func (c removeStaffCommand) Run(ctx context.Context, parent *staffCommand) error {
	return withDB(ctx, parent.Store, func(db *store.DB) error { return staff.Remove(ctx, db, write.NewPath(db, time.Now), c.Email) })
}
