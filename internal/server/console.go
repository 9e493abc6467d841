package server

import (
	"context"

	"tenantry/internal/console"
)

// ConsoleConfig holds the settings of the console.
type ConsoleConfig struct {
	Enabled bool `name:"console" help:"Serve the administration screens at /console." default:"true"`
}

func (s *Server) wireConsole(context.Context) error {
	if !s.cfg.Console.Enabled {
		return nil
	}
	screens := s.crossSite.Handler(console.Handler(s.mux, s.Site.Secure(), s.log))
	s.mux.Handle(console.Home, screens)
	s.mux.Handle(console.Home+"/", screens)
	return nil
}

// home is where a browser lands.
func (s *Server) home() string {
	if s.cfg.Console.Enabled {
		return console.Home
	}
	return "/playground"
}
