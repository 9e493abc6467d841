package signin

import (
	"context"
	"crypto/subtle"
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"tenantry/internal/base/fault"
)

const googleIssuer = "https://accounts.google.com"

// GoogleConfig holds the settings of sign-in through Google, or another OpenID provider.
type GoogleConfig struct {
	GoogleClientID     string `name:"google-client-id" help:"OAuth client id. With one, /auth/google signs people in." placeholder:"ID"`
	GoogleClientSecret string `help:"OAuth client secret." placeholder:"SECRET"`
	GoogleIssuer       string `help:"Issuer URL, for another OpenID provider." default:"https://accounts.google.com"`
	GoogleTrustEmail   string `help:"When the provider's word proves an address: never, authoritative (Gmail and Workspace addresses), verified (any that it marks so), or auto: authoritative for Google and never for others." enum:"auto,never,authoritative,verified" default:"auto"`
}

// Google is the OpenID provider.
type Google struct {
	cfg         GoogleConfig
	callbackURL string
	client      *http.Client
	// provider is discovered on first use, so that the server starts while the provider is down.
	provider atomic.Pointer[oidc.Provider]
}

// NewGoogle checks the settings. It returns nil without a client id.
func NewGoogle(cfg GoogleConfig, siteURL string) (*Google, error) {
	if cfg.GoogleClientID == "" && cfg.GoogleClientSecret == "" {
		return nil, nil
	}
	if cfg.GoogleClientID == "" || cfg.GoogleClientSecret == "" {
		return nil, errors.New("--google-client-id and --google-client-secret go together")
	}
	if !secureURL(cfg.GoogleIssuer) {
		return nil, fmt.Errorf("--google-issuer: %q must be an https:// URL, or http:// on loopback", cfg.GoogleIssuer)
	}
	if cfg.GoogleTrustEmail == "auto" && cfg.GoogleIssuer == googleIssuer {
		cfg.GoogleTrustEmail = "authoritative"
	}
	return &Google{cfg: cfg, callbackURL: siteURL + GoogleCallbackPath, client: &http.Client{Timeout: 10 * time.Second}}, nil
}

func secureURL(raw string) bool {
	u, err := url.Parse(raw)
	if err != nil || u.Host == "" {
		return false
	}
	address, _ := netip.ParseAddr(u.Hostname())
	return u.Scheme == "https" || (u.Scheme == "http" && (address.IsLoopback() || u.Hostname() == "localhost"))
}

func (g *Google) discover(ctx context.Context) (*oauth2.Config, *oidc.Provider, error) {
	provider := g.provider.Load()
	if provider == nil {
		var err error
		if provider, err = oidc.NewProvider(oidc.ClientContext(ctx, g.client), g.cfg.GoogleIssuer); err != nil {
			return nil, nil, fault.Down("The sign-in provider", err)
		}
		g.provider.Store(provider)
	}
	return &oauth2.Config{
		ClientID: g.cfg.GoogleClientID, ClientSecret: g.cfg.GoogleClientSecret, Endpoint: provider.Endpoint(),
		RedirectURL: g.callbackURL, Scopes: []string{oidc.ScopeOpenID, "email", "profile"},
	}, provider, nil
}

// attempt is one browser's trip to the provider. It lives in a cookie, which ties the answer to that browser.
type attempt struct{ State, Nonce, Verifier, Redirect string }

func (g *Google) authorizationURL(ctx context.Context, a attempt) (string, error) {
	config, _, err := g.discover(ctx)
	if err != nil {
		return "", err
	}
	return config.AuthCodeURL(a.State, oidc.Nonce(a.Nonce), oauth2.S256ChallengeOption(a.Verifier)), nil
}

// claims is what a verified ID token says.
type claims struct {
	Subject         string      `json:"sub"`
	AuthorizedParty string      `json:"azp"`
	Email           string      `json:"email"`
	EmailVerified   lenientBool `json:"email_verified"`
	HostedDomain    string      `json:"hd"`
	GivenName       string      `json:"given_name"`
	FamilyName      string      `json:"family_name"`
}

// lenientBool also reads the string "true", which some providers send.
type lenientBool bool

func (b *lenientBool) UnmarshalJSON(data []byte) error {
	*b = string(data) == `true` || string(data) == `"true"`
	return nil
}

// redeem trades a code for the claims of its ID token, which must have been issued for this attempt.
func (g *Google) redeem(ctx context.Context, a attempt, code string) (c claims, err error) {
	config, provider, err := g.discover(ctx)
	if err != nil {
		return c, err
	}
	ctx = oidc.ClientContext(ctx, g.client)
	tokens, err := config.Exchange(ctx, code, oauth2.VerifierOption(a.Verifier))
	if refused, ok := errors.AsType[*oauth2.RetrieveError](err); ok && refused.Response.StatusCode < 500 {
		// Its description may quote the code or the secret.
		return c, errUnproved(fmt.Errorf("the code was refused: %.80s", refused.ErrorCode))
	} else if err != nil {
		return c, fault.Down("The sign-in provider", err)
	}
	raw, _ := tokens.Extra("id_token").(string)
	token, err := provider.Verifier(&oidc.Config{ClientID: config.ClientID}).Verify(ctx, raw)
	if err == nil {
		err = token.Claims(&c)
	}
	switch {
	case err != nil:
		return c, errUnproved(err)
	case !sameSecret(token.Nonce, a.Nonce):
		return c, errUnproved(errors.New("the ID token has another nonce"))
	case c.AuthorizedParty != config.ClientID && (c.AuthorizedParty != "" || len(token.Audience) > 1):
		return c, errUnproved(errors.New("the ID token was issued to another client"))
	case c.Subject == "" || len(c.Subject) > 255 || strings.ContainsRune(c.Subject, 0):
		return c, errUnproved(errors.New("the ID token has no usable subject"))
	}
	return c, nil
}

func sameSecret(got, want string) bool {
	return want != "" && subtle.ConstantTimeCompare([]byte(got), []byte(want)) == 1
}

func errUnproved(cause error) error {
	refusal := fault.New(fault.Unauthenticated, "The sign-in provider's answer could not be verified.")
	refusal.Cause = cause
	return refusal
}

// provesEmail reports whether the provider's word that an address is verified is as good as a mailed link. Google's
// is only where it runs the mailbox: elsewhere it saw the address once, and the address may have changed hands since.
func (g *Google) provesEmail(c claims) bool {
	switch g.cfg.GoogleTrustEmail {
	case "verified":
		return true
	case "authoritative":
		return c.HostedDomain != "" || strings.HasSuffix(strings.ToLower(c.Email), "@gmail.com")
	default:
		return false
	}
}
