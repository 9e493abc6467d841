//go:build external

// Package console drives the console in Chromium.
package console

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"

	"tenantry/internal/base/request"
	. "tenantry/test/harness"
	"tenantry/test/harness/browser"
)

// tab is a Chromium with one page. An uncaught exception or a breach of the Content-Security-Policy fails its test.
type tab struct {
	t   *testing.T
	ctx context.Context
	s   *Server
}

// markLeaving marks a page from the moment it asks for the next one, so that no step is taken on a page that is about to go.
const markLeaving = `addEventListener("beforeunload", () => window.leaving = true);
	addEventListener("submit", event => window.leaving = !event.defaultPrevented)`

func newTab(t *testing.T, s *Server) *tab {
	b := &tab{t, browser.Start(t), s}
	b.do(chromedp.Navigate("about:blank"))
	if _, err := chromedp.Call(b.ctx, page.AddScriptToEvaluateOnNewDocument, page.AddScriptToEvaluateOnNewDocumentParams{Source: markLeaving}); err != nil {
		t.Fatal(err)
	}
	ctx, stop := context.WithCancel(b.ctx)
	messages, stopped := chromedp.Console(ctx), make(chan struct{})
	go func() {
		defer close(stopped)
		for m, err := range messages {
			if err == nil && (m.Type == chromedp.ConsoleException || strings.Contains(m.Text, "Content Security Policy")) {
				t.Errorf("the page logged: %s", m.Text)
			}
		}
	}()
	t.Cleanup(func() {
		stop()
		<-stopped
	})
	return b
}

func (b *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.t.Fatal(err)
	}
}

func evaluate[T any](b *tab, script string) T {
	b.t.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](script, chromedp.EvalAwaitPromise))
	if err != nil {
		b.t.Fatalf("%.200s: %v", script, err)
	}
	return value
}

func (b *tab) signIn(token string) {
	b.t.Helper()
	if _, err := chromedp.Call(b.ctx, network.SetCookie, network.SetCookieParams{Name: request.CookieName, Value: token, URL: b.s.URL + "/"}); err != nil {
		b.t.Fatal(err)
	}
}

func (b *tab) open(path string) {
	b.t.Helper()
	b.do(chromedp.Navigate(b.s.URL + path))
}

// await waits for an expression to hold on a loaded page, across navigations.
func (b *tab) await(expression string) {
	b.t.Helper()
	for deadline := time.Now().Add(30 * time.Second); ; time.Sleep(25 * time.Millisecond) {
		holds, err := chromedp.Run(b.ctx, chromedp.Evaluate[bool](`document.readyState === "complete" && !window.leaving && !document.querySelector("[aria-busy]") && Boolean(`+expression+`)`))
		if err == nil && holds {
			return
		}
		if time.Now().After(deadline) {
			b.t.Fatalf("gave up waiting for %s (%v) on: %s", expression, err, b.text())
		}
	}
}

func (b *tab) text() string { return evaluate[string](b, "document.body.innerText") }

// sees waits until these words are in view.
func (b *tab) sees(texts ...string) {
	b.t.Helper()
	for _, words := range texts {
		b.await("document.body.innerText.includes(" + JSON(words) + ")")
	}
}

func (b *tab) lacks(texts ...string) {
	b.t.Helper()
	b.await("true")
	shown := b.text()
	for _, words := range texts {
		if strings.Contains(shown, words) {
			b.t.Errorf("the page should not say %q: %s", words, shown)
		}
	}
}

func (b *tab) texts(selector string) []string {
	b.t.Helper()
	b.await("true")
	return evaluate[[]string](b, "[...document.querySelectorAll("+JSON(selector)+")].map(e => e.textContent.trim())")
}

// named is a script for the last thing in view that has these words or this label, in the dialog if one is open.
func named(words string) string {
	return fmt.Sprintf(`[...(document.querySelector("dialog") ?? document).querySelectorAll("a, button, summary, label, label code, input[aria-label]")]
		.findLast(e => e.checkVisibility() && (e.textContent.trim() === %[1]s || e.ariaLabel === %[1]s))`, JSON(words))
}

// click clicks with the mouse, so it misses whatever is covered.
func (b *tab) click(words string) {
	b.t.Helper()
	b.await(`window.aimedAt = (e => {
		e?.scrollIntoView({block: "center"});
		const box = e?.getBoundingClientRect();
		return box && [box.x + box.width / 2, box.y + box.height / 2];
	})(` + named(words) + `)`)
	at := evaluate[[2]float64](b, "window.aimedAt")
	b.do(chromedp.MouseClickXY(at[0], at[1]))
}

func (b *tab) fill(label, text string) {
	b.t.Helper()
	b.await(named(label) + `?.matches("label")`) // until a dialog is open, a column's heading may have the same words
	b.click(label)
	b.do(chromedp.KeyEvent(text))
}

func (b *tab) choose(label, option string) {
	b.t.Helper()
	b.await(named(label))
	evaluate[bool](b, `(s => {
		s.value = [...s.options].find(o => o.text === `+JSON(option)+`).value;
		return s.dispatchEvent(new Event("change", {bubbles: true}));
	})(`+named(label)+`.control)`)
}

func at(accountID fmt.Stringer, parts ...string) string {
	return strings.Join(append([]string{"/console/accounts", accountID.String()}, parts...), "/")
}

// demoAccount is the demo's main account, for changes through the API.
func demoAccount(s *Server) *Account {
	return &Account{ID: s.Demo.AccountID.String(), Owner: s.Client(s.Demo.Persona("owner").Token)}
}
