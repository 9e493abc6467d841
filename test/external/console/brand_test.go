//go:build external

package console

import (
	"cmp"
	"flag"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"tenantry/internal/core/authz"
	. "tenantry/test/harness"
	"tenantry/test/harness/browser"
)

var catalog = flag.String("catalog", "", "a catalog to look at in place of the invoicing example")

func TestABrandsPagesAndMailsAreAccessible(t *testing.T) {
	s := StartDemo(t, "--catalog="+cmp.Or(*catalog, Path(t, "examples/invoicing/catalog.yaml")))
	b, a, main := newInspector(t, s), demoAccount(s), s.Demo.AccountID
	color := s.Client("").Query(`{ brand { color } }`).OK().String("brand.color")
	visit := func(name, path string) {
		b.open(path)
		b.inspect("brand " + name)
		Equal(t, "the logo shows on "+name, evaluate[bool](b.tab, `document.querySelector(".brand img").naturalWidth > 0`), true)
		Equal(t, "the colour of "+name, evaluate[string](b.tab, `getComputedStyle(document.body).getPropertyValue("--solid")`), color)
	}
	visit("sign in", "/console")
	visit("spent link", "/auth/link?token=spent")
	visit("link", strings.TrimPrefix(s.Demo.Persona("owner").Link, s.URL))
	b.click("Sign in")
	b.sees("Acme Robotics")
	trial := s.Demo.Others[authz.Trial]
	managed := a.Owner.Query(`{ account(id: %q) { roles(scope: APPLICATION) { nodes { id } } } }`, trial).OK().String("account.roles.nodes.0.id")
	visit("applications", at(main, "applications"))
	visit("roles", at(main, "roles?scope=APPLICATION"))
	visit("managed role", at(trial, "roles", managed))
	visit("billing", at(trial, "billing"))

	for name, m := range map[string]Mail{"invitation": s.NextMail("admin@acme.example", "invited"), "notice": s.NextMail("owner@acme.example", "ends soon")} {
		reader := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write([]byte(m.HTML)) }))
		b.do(chromedp.Navigate(reader.URL))
		b.inspect("brand mail " + name)
		reader.Close()
	}
}

func TestAnSVGLogoRunsNoScriptWhenOpenedByItself(t *testing.T) {
	const logo = `<svg xmlns="http://www.w3.org/2000/svg" id="quiet" onload="this.id = 'ran'"><script>document.documentElement.id = "ran"</script></svg>`
	s := Start(t, CatalogFlag(t, "brand: {logo: logo.svg}", "logo.svg", logo))
	unguarded := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "image/svg+xml")
		_, _ = w.Write([]byte(logo))
	}))
	defer unguarded.Close()
	b := &tab{t, browser.Start(t), s} // without newTab, to which a blocked script is a failure
	for address, want := range map[string]string{s.URL + "/brand/logo": "quiet", unguarded.URL: "ran"} {
		b.do(chromedp.Navigate(address))
		Equal(t, address, evaluate[string](b, "document.documentElement.id"), want)
	}
}
