package scriptless

import (
	"bytes"
	"mime/multipart"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/net/html"
)

func set(n *html.Node, name, value string, present bool) {
	n.Attr = slices.DeleteFunc(n.Attr, func(a html.Attribute) bool { return a.Key == name })
	if present {
		n.Attr = append(n.Attr, html.Attribute{Key: name, Val: value})
	}
}

// control returns the input or select whose label starts or ends with these words.
func (p *Page) control(words string) *html.Node {
	p.browser.t.Helper()
	if i := slices.IndexFunc(p.all("input"), func(n *html.Node) bool { return attribute(n, "aria-label") == words }); i >= 0 {
		return p.all("input")[i]
	}
	label := p.find(words, func(n *html.Node) bool { return strings.HasPrefix(text(n), words) || strings.HasSuffix(text(n), words) }, "label")
	if id := attribute(label, "for"); id != "" {
		return p.find(id, func(n *html.Node) bool { return attribute(n, "id") == id }, "input", "select", "textarea")
	}
	return p.part(label).all("input")[0]
}

func (p *Page) chosen(choice *html.Node) *html.Node {
	options := p.part(choice).all("option")
	return options[max(0, slices.IndexFunc(options, func(n *html.Node) bool { return has(n, "selected") }))]
}

// Fill types into an input, picks an option by its words, or gives a file input its file's content.
func (p *Page) Fill(label, value string) *Page {
	p.browser.t.Helper()
	control := p.control(label)
	if control.Data != "select" {
		set(control, "value", value, true)
		return p
	}
	set(p.chosen(control), "selected", "", false)
	set(p.part(control).find(value, func(n *html.Node) bool { return text(n) == value }, "option"), "selected", "", true)
	return p
}

// Tick sets a checkbox, or a radio button.
func (p *Page) Tick(label string, on bool) *Page {
	p.browser.t.Helper()
	control := p.control(label)
	for _, other := range p.all("input") {
		if attribute(other, "type") == "radio" && attribute(other, "name") == attribute(control, "name") {
			set(other, "checked", "", false)
		}
	}
	set(control, "checked", "", on)
	return p
}

// Value returns what an input holds, the words of the chosen option, or "on" for a ticked box.
func (p *Page) Value(label string) string {
	p.browser.t.Helper()
	switch control := p.control(label); {
	case control.Data == "select":
		return text(p.chosen(control))
	case has(control, "checked"):
		return "on"
	case attribute(control, "type") == "checkbox":
		return ""
	default:
		return typedIn(control)
	}
}

func typedIn(n *html.Node) string {
	if n.Data == "textarea" && !has(n, "value") && n.FirstChild != nil {
		return n.FirstChild.Data
	}
	return attribute(n, "value")
}

// Problem returns the error that is shown beside an input, or "".
func (p *Page) Problem(label string) string {
	p.browser.t.Helper()
	control := p.control(label)
	if attribute(control, "aria-invalid") != "true" {
		return ""
	}
	id := attribute(control, "aria-describedby")
	return text(p.find(id, func(n *html.Node) bool { return attribute(n, "id") == id }, "p"))
}

// Press sends the form of the first button with these words or this label.
func (p *Page) Press(words string) *Page {
	p.browser.t.Helper()
	button := p.find(words, func(n *html.Node) bool { return text(n) == words || attribute(n, "aria-label") == words }, "button")
	form := button
	for form.Data != "form" {
		form = form.Parent
	}
	values := p.part(form).values()
	if name := attribute(button, "name"); name != "" {
		values.Add(name, attribute(button, "value"))
	}
	switch action := attribute(form, "action"); {
	case attribute(form, "method") == "get":
		return p.browser.Get(action + "?" + values.Encode())
	case has(form, "enctype"):
		body, contentType := multipartBody(values)
		return p.browser.Send(http.MethodPost, action, body, "Content-Type", contentType)
	default:
		return p.browser.Send(http.MethodPost, action, values.Encode())
	}
}

func (p *Page) values() url.Values {
	values := url.Values{}
	for _, n := range p.all("input", "select", "textarea") {
		switch kind := attribute(n, "type"); {
		case n.Data == "select":
			values.Add(attribute(n, "name"), attribute(p.chosen(n), "value"))
		case (kind != "checkbox" && kind != "radio") || has(n, "checked"):
			values.Add(attribute(n, "name"), typedIn(n))
		}
	}
	return values
}

// multipartBody sends the value named "file" as a file. Writes to a buffer do not fail.
func multipartBody(values url.Values) (body, contentType string) {
	var buffer bytes.Buffer
	parts := multipart.NewWriter(&buffer)
	for name := range values {
		if name == "file" {
			file, _ := parts.CreateFormFile(name, "people.csv")
			_, _ = file.Write([]byte(values.Get(name)))
		} else {
			_ = parts.WriteField(name, values.Get(name))
		}
	}
	_ = parts.Close()
	return buffer.String(), parts.FormDataContentType()
}
