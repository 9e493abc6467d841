// Command tenantry serves accounts, roles, plans and sign-in as a GraphQL API.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/alecthomas/kong"

	"tenantry/internal/base/store"
	"tenantry/internal/server"
)

type commands struct {
	Serve       serveCommand       `cmd:"" help:"Serve the API."`
	Migrate     migrateCommand     `cmd:"" help:"Bring the database's schema up to date, as serve does at start."`
	OperatorKey operatorKeyCommand `cmd:"" help:"Manage keys for the platform's own services."`
	Staff       staffCommand       `cmd:"" help:"Manage the people who look after your customers."`
	Import      importCommand      `cmd:"" help:"Bring accounts in from a file of JSON Lines."`
	Client      clientCommand      `cmd:"" help:"Manage your own apps that sign in through OpenID Connect."`
	SigningKey  signingKeyCommand  `cmd:"" help:"Manage the keys that sign ID tokens."`
	Catalog     catalogCommand     `cmd:"" help:"Work with a catalog file."`
	Backup      backupCommand      `cmd:"" help:"Copy the SQLite database to a file, even while a server uses it."`
	MailTest    mailTestCommand    `cmd:"" help:"Send one mail through the relay, and print its answer."`
	Version     versionCommand     `cmd:"" help:"Print the version."`
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal then ends the process at once
	cli := kong.Parse(&commands{},
		kong.Name("tenantry"), kong.Description("Accounts, roles, plans and sign-in for a B2B product."),
		server.Variables(), kong.BindTo(ctx, (*context.Context)(nil)), kong.ShortUsageOnError())
	cli.FatalIfErrorf(cli.Run())
}

// withDB runs fn on the migrated database.
func withDB(ctx context.Context, cfg store.Config, fn func(*store.DB) error) error {
	db, err := store.Open(ctx, cfg)
	if err != nil {
		return err
	}
	defer db.Close()
	return fn(db)
}

type migrateCommand struct {
	Store store.Config `embed:""`
}

func (c migrateCommand) Run(ctx context.Context) error {
	return withDB(ctx, c.Store, func(*store.DB) error {
		fmt.Println("The schema is up to date.")
		return nil
	})
}

// version is set by the linker for a release archive.
var version string

type versionCommand struct{}

func (versionCommand) Run() error {
	if info, ok := debug.ReadBuildInfo(); ok && version == "" {
		version = info.Main.Version
	}
	_, err := fmt.Println("tenantry", version)
	return err
}
