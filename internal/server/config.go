package server

import (
	"github.com/alecthomas/kong"

	"tenantry/internal/api/transport"
	"tenantry/internal/base/mail"
	"tenantry/internal/base/seal"
	"tenantry/internal/base/store"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/access"
	"tenantry/internal/service/accounts"
	"tenantry/internal/service/billing"
	"tenantry/internal/service/people"
	"tenantry/internal/service/signin"
)

// Config is the flags of `tenantry serve`.
type Config struct {
	Listen           string `help:"Address to serve on." default:"127.0.0.1:8080"`
	Demo             bool   `help:"Serve a sample account from a throwaway database, on loopback only."`
	PlaygroundAssets string `help:"A node_modules folder to serve GraphiQL from, instead of a CDN." placeholder:"DIR"`

	Addresses    valid.Addresses   `embed:""`
	Secrets      seal.Config       `embed:""`
	Store        store.Config      `embed:""`
	Mail         mail.Config       `embed:""`
	SignIn       signin.Config     `embed:""`
	Accounts     accounts.Config   `embed:""`
	People       people.Config     `embed:""`
	Access       access.Config     `embed:""`
	Transport    transport.Config  `embed:""`
	Plans        billing.Config    `embed:""`
	Billing      BillingConfig     `embed:""`
	Integrations IntegrationConfig `embed:""`
	Console      ConsoleConfig     `embed:""`
	Operations   OperationsConfig  `embed:""`
}

// Variables gives each flag its environment variable: --data-dir is TENANTRY_DATA_DIR.
func Variables() kong.Option { return kong.DefaultEnvars("TENANTRY") }
