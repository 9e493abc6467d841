package server

import (
	"cmp"
	"net/http"
	"strings"

	"tenantry/internal/service/signin"
)

// underPrefix serves the routes beneath the public URL's path. They answer without it too, for a proxy that strips it
// and for probes and backends that go round the proxy.
func (s *Server) underPrefix(next http.Handler) http.Handler {
	if s.Site.Prefix == "" {
		return next
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if rest, found := strings.CutPrefix(r.URL.Path, s.Site.Prefix); found && (rest == "" || rest[0] == '/') {
			stripped := r.Clone(r.Context())
			stripped.URL.Path, stripped.URL.RawPath = cmp.Or(rest, "/"), strings.TrimPrefix(r.URL.RawPath, s.Site.Prefix)
			// Under the prefix /auth, a stripped /auth/link only looks as if it had it.
			if s.hasRoute(stripped) || !s.hasRoute(r) {
				r = stripped
			}
		}
		next.ServeHTTP(w, r)
	})
}

func (s *Server) hasRoute(r *http.Request) bool {
	_, route := s.mux.Handler(r)
	return route != ""
}

// route is the mux, with a page for a browser that has gone astray.
func (s *Server) route(w http.ResponseWriter, r *http.Request) {
	if r.Method == http.MethodGet && strings.Contains(r.Header.Get("Accept"), "text/html") && !s.hasRoute(r) {
		s.browser.Render(w, http.StatusNotFound, signin.Page{Title: "Not found", Text: "There is no page at this address.", Next: s.home(), NextText: "Go to the start"})
		return
	}
	s.mux.ServeHTTP(w, r)
}
