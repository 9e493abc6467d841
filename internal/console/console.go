// Package console serves the administration screens at /console. It is a client of the GraphQL API and holds no
// permission logic: a page, a button or a link appears when the API's navigation and actions list it.
//
// A screen is a Go file that fetches and acts, beside a templ file of the same name that draws.
package console

//go:generate go tool templ generate -log-level warn

import (
	"log/slog"
	"net/http"

	"tenantry/internal/base/request"
	"tenantry/internal/console/api"
	"tenantry/internal/console/ui"
)

// Home is the console's address.
const Home = "/console"

const contentSecurityPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"form-action 'self'; frame-ancestors 'none'; base-uri 'none'"

// Console is the settings of the screens.
type Console struct {
	// API serves /graphql.
	API http.Handler
	// Secure says that the site is served over HTTPS.
	Secure bool
	Log    *slog.Logger
}

// Handler serves Home and all beneath it. Guard it against cross-site requests.
func (c *Console) Handler() http.Handler {
	mux := http.NewServeMux()
	for _, r := range routes() {
		if r.get != nil {
			mux.Handle("GET "+r.path, c.serve(r.gate, r.get))
		}
		if r.post != nil {
			mux.Handle("POST "+r.path, c.serve(r.gate, r.post))
		}
	}
	mux.HandleFunc("GET "+Home+"/static/{name}", serveAsset)
	mux.Handle("/", c.serve(anyone, func(*visit) error { return errNoPage }))
	return mux
}

func (c *Console) serve(admit gate, run screen) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", contentSecurityPolicy)
		h.Set("Cache-Control", "no-store")
		h.Set("Referrer-Policy", "same-origin")

		v := &visit{console: c, w: w, r: r, ctx: r.Context(), api: api.Client{Handler: c.API}, status: http.StatusOK}
		v.form = ui.Form{Values: r.URL.Query()}
		if cookie, err := r.Cookie(request.CookieName); err == nil {
			v.api.Token = cookie.Value
		}
		err := admit(v)
		if err == nil && v.posted() {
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
