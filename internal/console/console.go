// Package console serves the administration screens at /console. It is a client of the GraphQL API and holds no
// permission logic: a page, a button or a link appears when the API's navigation and actions list it.
//
// Each folder beside frame, ui and api is an area. A screen is a line in its area's routes.go, a Go file that fetches
// and acts, and a templ file of the same name that draws.
package console

//go:generate go tool templ generate -log-level warn

import (
	"net/http"
	"slices"

	"tenantry/internal/console/accounts"
	"tenantry/internal/console/applications"
	"tenantry/internal/console/billing"
	"tenantry/internal/console/frame"
	"tenantry/internal/console/groups"
	"tenantry/internal/console/integrations"
	"tenantry/internal/console/members"
	"tenantry/internal/console/oversight"
	"tenantry/internal/console/profile"
	"tenantry/internal/console/resources"
	"tenantry/internal/console/roles"
	"tenantry/internal/console/signin"
	"tenantry/internal/console/staff"
)

// Home is the console's address.
const Home = frame.Home

// Config is what the server tells the screens.
type Config = frame.Config

// ShareLook lets the pages under /auth look like the console, even when that is off. It serves the stylesheets there,
// and returns their addresses.
func ShareLook(mux *http.ServeMux, prefix string) []string { return frame.ShareLook(mux, prefix) }

// Entrance serves the sign-in screens alone, under /auth, for the vendor's apps. Guard it against cross-site requests.
func Entrance(cfg Config, check func(string) (string, error), home string) http.Handler {
	site := &frame.Site{Config: cfg, Folder: frame.EntranceFolder, Entrance: &frame.Entrance{Check: check, Home: home}}
	return site.Handler(signin.Forms(frame.EntranceFolder))
}

// Handler serves Home and all beneath it, through a handler of /graphql. Guard it against cross-site requests.
func Handler(cfg Config) http.Handler {
	site := &frame.Site{Config: cfg, Folder: Home, Resources: resources.Destinations()}
	return site.Handler(slices.Concat(
		signin.Routes(), profile.Routes(), accounts.Routes(), members.Routes(), groups.Routes(), roles.Routes(), billing.Routes(),
		applications.Routes(), resources.Routes(), oversight.Routes(), integrations.Routes(), staff.Routes(),
	))
}
