package server

import (
	"context"
	"net/http"

	"tenantry/internal/signin"
)

func (s *Server) wireSignIn(context.Context) error {
	s.services.SignIn.RegisterJobs()
	s.browser = &signin.Browser{Service: s.services.SignIn, Home: s.home(), Log: s.log}
	s.mux.HandleFunc("GET /auth/link", s.browser.ShowLink)
	s.mux.Handle("POST /auth/link", s.crossSite.Handler(http.HandlerFunc(s.browser.UseLink)))
	s.mux.Handle("GET /{$}", http.RedirectHandler(s.home(), http.StatusFound))
	return nil
}
