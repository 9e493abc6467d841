// Package ratelimit bounds how often sign-in, look-ups and invitations can be used.
package ratelimit

// Config holds the settings of the rate limits.
type Config struct {
	RateLimits bool `help:"Limit sign-in, email look-ups and invitations. Set it to false for load tests." default:"true"`
}
