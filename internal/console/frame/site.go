// Package frame is what every screen of the console stands in: the visit, the gates, the page's layout and sidebar,
// and the parts and look-ups that several areas share. It imports no area.
package frame

import (
	"log/slog"
	"net/http"
	"sync/atomic"

	"tenantry/internal/base/request"
	"tenantry/internal/console/api"
	"tenantry/internal/console/ui"
)

// Home is the console's address. In a route's path, the others say where the visit is.
const (
	Home          = "/console"
	InAccount     = Home + "/accounts/{account}"
	InApplication = InAccount + "/applications/{application}"
	ForStaff      = Home + "/staff"
)

// EntranceFolder holds the sign-in pages that apps use, and a second copy of the assets.
const EntranceFolder = "/auth"

const contentSecurityPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"frame-ancestors 'none'; base-uri 'none'"

// Screen answers a request that its gate has admitted.
type Screen func(*Visit) error

// Route is an address.
type Route struct {
	Path      string
	Gate      Gate
	Get, Post Screen
}

// Config is what the server tells the screens.
type Config struct {
	// API serves /graphql.
	API http.Handler
	// Prefix is the public URL's path. Links have it, and routes do not.
	Prefix string
	// Secure says that the site is served over HTTPS.
	Secure bool
	Log    *slog.Logger
}

// Entrance says where the sign-in pages that apps use may lead.
type Entrance struct {
	// Check returns an address in full, or an error if a browser may not be sent there.
	Check func(string) (string, error)
	// Home is the default.
	Home string
}

// Site is a set of screens.
type Site struct {
	Config
	// Folder is Home, or else EntranceFolder, and then Entrance is set.
	Folder   string
	Entrance *Entrance
	// Resources is the sidebar's part for the register.
	Resources []Destination

	product atomic.Pointer[api.GetProductResponse]
}

// Handler serves the routes and the assets.
func (s *Site) Handler(routes []Route) http.Handler {
	mux := http.NewServeMux()
	for _, r := range routes {
		if r.Get != nil {
			mux.Handle("GET "+r.Path, s.serve(r.Gate, r.Get))
		}
		if r.Post != nil {
			mux.Handle("POST "+r.Path, s.serve(r.Gate, r.Post))
		}
	}
	mux.HandleFunc("GET "+s.Folder+assetFolder+"{name}", serveAsset)
	mux.Handle("/", s.serve(Anyone, func(*Visit) error { return ErrNoPage }))
	return mux
}

func (s *Site) serve(admit Gate, run Screen) http.Handler {
	policy := contentSecurityPolicy
	if s.Entrance == nil { // a browser would apply it to each redirect after signing in, and only the app knows those
		policy += "; form-action 'self'"
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", policy)
		h.Set("Cache-Control", "no-store")
		h.Set("Referrer-Policy", "same-origin")

		v := &Visit{site: s, Writer: w, Request: r, Ctx: r.Context(), status: http.StatusOK}
		v.Form = ui.Form{Values: r.URL.Query()}
		v.API = api.Client{Handler: s.API, Token: request.Cookie(r, request.CookieName), View: viewOf(r), Browser: w}
		err := v.loadProduct()
		if err == nil {
			err = admit(v)
		}
		if err == nil && v.Posted() {
			err = v.readForm()
		}
		if err == nil {
			err = run(v)
		}
		if err != nil {
			v.fail(err)
		}
	})
}
