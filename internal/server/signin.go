package server

import (
	"context"
	"net/http"

	"tenantry/internal/console"
	"tenantry/internal/service/people"
	"tenantry/internal/service/signin"
)

func (s *Server) wireSignIn(context.Context) error {
	google, err := signin.NewGoogle(s.cfg.SignIn.Google, s.Site.URL)
	if err != nil {
		return err
	}
	s.services.Methods.Google = google != nil
	s.browser = &signin.Browser{
		Service: s.services.SignIn, Google: google, Home: s.home(), Log: s.log,
		Brand: s.product.Brand, Stylesheets: console.ShareLook(s.mux, s.Site.Prefix),
	}
	form := s.crossSite.Handler(console.Entrance(s.consoleConfig(), s.Site.Redirect, s.home()))
	s.mux.Handle("GET "+signin.EntrancePath, s.browser.Entrance(form))
	s.mux.Handle("POST "+signin.EntrancePath, form)
	s.mux.Handle(signin.EntrancePath+"/code", form)
	s.mux.HandleFunc("GET /auth/link", s.browser.ShowLink)
	s.mux.Handle("POST /auth/link", s.crossSite.Handler(http.HandlerFunc(s.browser.UseLink)))
	confirm := s.crossSite.Handler(s.services.People.ConfirmPage(s.browser))
	s.mux.Handle("GET "+people.ConfirmPath, confirm)
	s.mux.Handle("POST "+people.ConfirmPath, confirm)
	s.mux.HandleFunc("GET "+signin.GooglePath, s.browser.StartGoogle)
	s.mux.HandleFunc("GET "+signin.GoogleCallbackPath, s.browser.FinishGoogle)
	s.mux.HandleFunc("GET "+signin.GoogleConnectPath, s.browser.ConnectGoogle)
	s.mux.Handle("GET /{$}", http.RedirectHandler(s.home(), http.StatusFound))
	return nil
}
