// Package mail composes mail as text and HTML, and sends it through SMTP or writes it to .eml files.
package mail

import (
	htmltemplate "html/template"
	"slices"
	"strings"
	texttemplate "text/template"
	"unicode"

	"github.com/google/uuid"
	gomail "github.com/wneessen/go-mail"

	"tenantry/internal/base/valid"
)

// Product is what mail calls the thing that its reader signs in to.
const Product = "Tenantry"

// Message is one mail. Every part is plain text, whoever wrote it.
type Message struct {
	To         string
	Subject    string
	Paragraphs []string
	// Button and Link make the mail's one call to action. Without a Link there is none.
	Button, Link string
	// Code is offered for typing instead of following the link.
	Code     string
	Footnote string
}

var textBody = texttemplate.Must(texttemplate.New("text").Parse(`{{range .Paragraphs}}{{.}}

{{end}}{{if .Link}}{{.Button}}:
{{.Link}}

{{end}}{{if .Code}}Or type this code: {{.Code}}

{{end}}{{.Footnote}}
`))

var htmlBody = htmltemplate.Must(htmltemplate.New("html").Parse(`<!doctype html>
<html lang="en">
<body style="margin:0;padding:24px;background:#f4f5f7;font:16px/1.5 system-ui,sans-serif;color:#1c2030">
<div style="max-width:480px;margin:0 auto;padding:32px;background:#fff;border-radius:12px">
{{range .Paragraphs}}<p>{{.}}</p>
{{end}}{{if .Link}}<p><a href="{{.Link}}"
style="display:inline-block;padding:12px 20px;background:#3b4fd8;color:#fff;border-radius:8px;text-decoration:none"
>{{.Button}}</a></p>
{{end}}{{if .Code}}<p>Or type this code: <strong style="font-size:20px;letter-spacing:2px">{{.Code}}</strong></p>
{{end}}<p style="font-size:14px;color:#5a6072">{{.Footnote}}</p>
</div>
</body>
</html>
`))

// oneLine keeps people's text from starting a line of its own, and from reversing what follows it.
func oneLine(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case unicode.Is(unicode.Bidi_Control, r):
			return -1
		case unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp):
			return ' '
		default:
			return r
		}
	}, text)
}

// compose writes the mail as it leaves a host.
func (m Message) compose(from, host string, textEncoding gomail.Encoding) (*gomail.Msg, error) {
	m.Paragraphs = slices.Clone(m.Paragraphs)
	for i, paragraph := range m.Paragraphs {
		m.Paragraphs[i] = oneLine(paragraph)
	}
	msg := gomail.NewMsg(gomail.WithNoDefaultUserAgent())
	if err := msg.From(from); err != nil {
		return nil, err
	}
	if err := msg.To(valid.ASCIIEmail(m.To)); err != nil {
		return nil, err
	}
	msg.Subject(oneLine(m.Subject))
	msg.SetMessageIDWithValue(uuid.NewString() + "@" + host)
	msg.SetGenHeader("Auto-Submitted", "auto-generated")
	if err := msg.SetBodyTextTemplate(textBody, m, gomail.WithPartEncoding(textEncoding)); err != nil {
		return nil, err
	}
	return msg, msg.AddAlternativeHTMLTemplate(htmlBody, m)
}
