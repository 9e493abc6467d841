package valid

import (
	"fmt"
	"net/url"
	"slices"
	"strings"
	"unicode"

	"tenantry/internal/base/fault"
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
		if err != nil || !isOrigin(u) || (i == 0 && defaultPorts[u.Scheme] == "") {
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

// isOrigin refuses a wildcard, and what would end a source in a Content-Security-Policy.
func isOrigin(u *url.URL) bool {
	return origin(u) != "" && strings.Trim(u.Path, "/") == "" && u.RawQuery == "" && !strings.ContainsAny(u.Host, "*;,")
}

var (
	defaultPorts = map[string]string{"http": ":80", "https": ":443"}
	// No page has its origin in these schemes. Any other may be an app's own, as in capacitor://localhost.
	originless = []string{"", "about", "blob", "data", "file", "ftp", "javascript", "vbscript", "ws", "wss"}
)

// origin spells a URL's origin as a browser does, or returns "" if it has none.
func origin(u *url.URL) string {
	if slices.Contains(originless, u.Scheme) || u.Host == "" || u.User != nil {
		return ""
	}
	return u.Scheme + "://" + strings.TrimSuffix(strings.ToLower(u.Host), defaultPorts[u.Scheme])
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
