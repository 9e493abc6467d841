package scriptless

import (
	"net/http"
	"slices"
	"strings"

	"golang.org/x/net/html"
)

// Page is an answer, or a part of one.
type Page struct {
	Status int
	// Path is where the redirects ended.
	Path   string
	Header http.Header
	Source string

	browser *Browser
	root    *html.Node
}

func attribute(n *html.Node, name string) string {
	for _, a := range n.Attr {
		if a.Key == name {
			return a.Val
		}
	}
	return ""
}

func has(n *html.Node, name string) bool {
	return slices.ContainsFunc(n.Attr, func(a html.Attribute) bool { return a.Key == name })
}

func text(n *html.Node) string {
	var all strings.Builder
	for each := range n.Descendants() {
		if each.Type == html.TextNode {
			all.WriteString(each.Data)
			if each.NextSibling == nil || each.NextSibling.Data != "wbr" {
				all.WriteByte(' ')
			}
		}
	}
	return strings.Join(strings.Fields(all.String()), " ")
}

func (p *Page) all(tags ...string) (found []*html.Node) {
	for n := range p.root.Descendants() {
		if n.Type == html.ElementNode && slices.Contains(tags, n.Data) {
			found = append(found, n)
		}
	}
	return found
}

func (p *Page) find(what string, wanted func(*html.Node) bool, tags ...string) *html.Node {
	p.browser.t.Helper()
	nodes := p.all(tags...)
	i := slices.IndexFunc(nodes, wanted)
	if i < 0 {
		p.browser.t.Fatalf("%s has no %s %q in: %s", p.Path, tags, what, p.Text())
	}
	return nodes[i]
}

func (p Page) part(n *html.Node) *Page {
	p.root = n
	return &p
}

// Text returns the words on the page.
func (p *Page) Text() string { return text(p.root) }

// Texts returns the words in each element with one of these tags.
func (p *Page) Texts(tags ...string) []string {
	texts := []string{}
	for _, n := range p.all(tags...) {
		texts = append(texts, text(n))
	}
	return texts
}

// In narrows the page to the first element with this tag that holds these words.
func (p *Page) In(tag, words string) *Page {
	p.browser.t.Helper()
	return p.part(p.find(words, func(n *html.Node) bool { return strings.Contains(text(n), words) }, tag))
}

// Is ends the test unless the page came with this status.
func (p *Page) Is(status int) *Page {
	p.browser.t.Helper()
	if p.Status != status {
		p.browser.t.Fatalf("%s has status %d, want %d: %s", p.Path, p.Status, status, p.Text())
	}
	return p
}

// Says fails the test unless the page holds all these texts.
func (p *Page) Says(texts ...string) *Page {
	p.browser.t.Helper()
	for _, words := range texts {
		if !strings.Contains(p.Text(), words) {
			p.browser.t.Errorf("%s lacks %q: %s", p.Path, words, p.Text())
		}
	}
	return p
}

// Lacks fails the test if the page holds any of these texts.
func (p *Page) Lacks(texts ...string) *Page {
	p.browser.t.Helper()
	for _, words := range texts {
		if strings.Contains(p.Text(), words) {
			p.browser.t.Errorf("%s should not say %q: %s", p.Path, words, p.Text())
		}
	}
	return p
}

// Link returns the address of the first link with these words.
func (p *Page) Link(words string) string {
	p.browser.t.Helper()
	return attribute(p.find(words, func(n *html.Node) bool { return text(n) == words }, "a"), "href")
}

// Follow opens the first link with these words.
func (p *Page) Follow(words string) *Page {
	p.browser.t.Helper()
	return p.browser.Get(p.Link(words))
}
