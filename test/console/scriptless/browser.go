// Package scriptless is a browser that runs no scripts: it follows links, fills in forms by their labels and sends them.
package scriptless

import (
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/net/html"

	"tenantry/internal/base/request"
	"tenantry/test/harness"
)

// Browser keeps cookies and follows redirects.
type Browser struct {
	t      testing.TB
	base   string
	client *http.Client
}

// As returns a browser that holds a client's session, if it has one.
func As(c *harness.Client) *Browser {
	jar, _ := cookiejar.New(nil) // fails only on options
	if base, err := url.Parse(c.Server.URL); err == nil && c.Token != "" {
		jar.SetCookies(base, []*http.Cookie{{Name: request.CookieName, Value: c.Token, Path: "/"}})
	}
	return &Browser{c.T, c.Server.URL, &http.Client{Jar: jar, Transport: &http.Transport{DisableKeepAlives: true}}}
}

// Get opens a path.
func (b *Browser) Get(path string) *Page {
	b.t.Helper()
	return b.Send(http.MethodGet, path, "")
}

// Send makes a request, with headers given as name, value, name, value.
func (b *Browser) Send(method, path, body string, headers ...string) *Page {
	b.t.Helper()
	check := func(err error) {
		b.t.Helper()
		if err != nil {
			b.t.Fatalf("%s %s: %v", method, path, err)
		}
	}
	r, err := http.NewRequestWithContext(b.t.Context(), method, b.base+path, strings.NewReader(body))
	check(err)
	r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	response, err := b.client.Do(r)
	check(err)
	defer response.Body.Close()
	source, err := io.ReadAll(response.Body)
	check(err)
	root, err := html.Parse(strings.NewReader(string(source)))
	check(err)
	return &Page{response.StatusCode, response.Request.URL.RequestURI(), response.Header, string(source), b, root}
}

var particulars = regexp.MustCompile(`[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}`)

// Screen names the screen at a path, whatever objects the path is about.
func Screen(path string) string { return particulars.ReplaceAllString(path, "*") }

// Crawl opens a path and all that can be reached from it by links beneath it. Of the pages that differ only in their
// objects, it opens so many. A download is no page.
func (b *Browser) Crawl(start string, each int) (pages []*Page) {
	b.t.Helper()
	queue, queued, counts := []string{start}, map[string]bool{start: true}, map[string]int{}
	for i := 0; i < len(queue); i++ {
		page := b.Get(queue[i])
		if page.Header.Get("Content-Disposition") == "" {
			pages = append(pages, page)
		}
		for _, a := range page.all("a") {
			link := attribute(a, "href")
			if strings.HasPrefix(link, start) && !queued[link] && counts[Screen(link)] < each {
				queue, queued[link] = append(queue, link), true
				counts[Screen(link)]++
			}
		}
	}
	return pages
}
