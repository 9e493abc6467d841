package valid

import (
	"fmt"
	"net/url"
	"slices"
	"strings"
	"unicode"

	"tenantry/internal/fault"
)

// Site is where this server is reached, and which other origins it trusts.
type Site struct {
	// URL is the public URL, with no trailing slash.
	URL string
	// Origins holds the public URL's own origin, then the allowed ones.
	Origins []string
}

// NewSite checks the public URL and the allowed origins.
func NewSite(publicURL string, allowed []string) (Site, error) {
	var site Site
	for i, raw := range append([]string{publicURL}, allowed...) {
		u, err := url.Parse(strings.TrimSpace(raw))
		if err != nil || origin(u) == "" || strings.Trim(u.Path, "/") != "" || u.RawQuery != "" || strings.Contains(u.Host, "*") {
			flag := "--cors-origins"
			if i == 0 {
				flag = "--public-url"
			}
			return Site{}, fmt.Errorf("%s: %q is not an origin such as https://app.example.com, with no path or wildcard", flag, raw)
		}
		site.Origins = append(site.Origins, origin(u))
	}
	site.URL = site.Origins[0]
	return site, nil
}

// origin spells a URL's origin as a browser does, or returns "" if it is not a plain web URL.
func origin(u *url.URL) string {
	defaultPort, ok := map[string]string{"http": ":80", "https": ":443"}[u.Scheme]
	if !ok || u.Host == "" || u.User != nil {
		return ""
	}
	return u.Scheme + "://" + strings.TrimSuffix(strings.ToLower(u.Host), defaultPort)
}

// Host returns the public URL's host, without its port.
func (s Site) Host() string {
	u, _ := url.Parse(s.URL) // NewSite has read it
	return u.Hostname()
}

// Secure reports whether the site is served over HTTPS.
func (s Site) Secure() bool { return strings.HasPrefix(s.URL, "https:") }

// Redirect returns the absolute URL for a path on this site, or for a URL on one of its origins. It returns "" for "".
func (s Site) Redirect(target string) (string, error) {
	const maxBytes = 2000
	if target == "" {
		return "", nil
	}
	absolute := target
	if strings.HasPrefix(target, "/") && !strings.HasPrefix(target, "//") {
		absolute = s.URL + target
	}
	// Browsers read a backslash as a slash and skip control characters; Go's parser does neither.
	misread := strings.ContainsFunc(target, func(r rune) bool { return r == '\\' || unicode.IsControl(r) })
	if u, err := url.Parse(absolute); err == nil && !misread && len(target) <= maxBytes && slices.Contains(s.Origins, origin(u)) {
		return absolute, nil
	}
	return "", fault.Invalid("redirect", "redirect must be a path, or a URL on %s or an allowed origin.", s.URL)
}
