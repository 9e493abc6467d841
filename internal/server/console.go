package server

import "context"

// ConsoleConfig holds the settings of the console.
type ConsoleConfig struct{}

func (s *Server) wireConsole(context.Context) error { return nil }

// home is where a browser lands.
func (s *Server) home() string { return "/playground" }
