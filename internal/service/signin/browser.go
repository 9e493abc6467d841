package signin

import (
	"cmp"
	"crypto/sha256"
	"encoding/base64"
	"html/template"
	"log/slog"
	"net/http"
	"strings"

	"tenantry/internal/base/fault"
	"tenantry/internal/base/request"
	"tenantry/internal/core/model"
)

// Browser serves the pages that sign a browser in.
type Browser struct {
	Service *Service
	// Google is nil unless it is configured.
	Google *Google
	// Home is where a browser goes after signing in, unless it was asked to go elsewhere.
	Home string
	Log  *slog.Logger
}

// ShowLink answers GET and HEAD of a mailed link. It spends nothing, because mail scanners open links too.
func (b *Browser) ShowLink(w http.ResponseWriter, r *http.Request) {
	token := r.URL.Query().Get("token")
	c, err := b.Service.findLink(r.Context(), token)
	if err != nil {
		b.fail(w, r, err)
		return
	}
	b.render(w, http.StatusOK, pageData{Title: "Sign in", Text: "Continue as " + c.Email + ".", Token: token})
}

// UseLink answers the page's button. Guard it against cross-site requests.
func (b *Browser) UseLink(w http.ResponseWriter, r *http.Request) {
	r.Body = http.MaxBytesReader(w, r.Body, 4096)
	if err := r.ParseForm(); err != nil {
		b.fail(w, r, fault.New(fault.BadInput, "The form did not arrive whole. Open the link again."))
		return
	}
	session, redirect, err := b.Service.CompleteLink(r.Context(), r.FormValue("token"))
	if err != nil {
		b.fail(w, r, err)
		return
	}
	b.enter(w, r, session, redirect)
}

func (b *Browser) enter(w http.ResponseWriter, r *http.Request, session *model.Session, redirect string) {
	http.SetCookie(w, request.SessionCookie(session.Token, SessionLifetime, b.Service.Site.Secure()))
	http.Redirect(w, r, cmp.Or(redirect, b.Home), http.StatusSeeOther)
}

func (b *Browser) fail(w http.ResponseWriter, r *http.Request, err error) {
	refusal := fault.Report(r.Context(), b.Log, err)
	b.render(w, refusal.Code.HTTPStatus(), pageData{Title: "Could not sign you in", Text: refusal.Message, Next: b.Home, NextText: "Start again"})
}

type pageData struct{ Title, Text, Token, Next, NextText string }

const pageStyle = `:root{color-scheme:light dark}
body{margin:0;min-height:100vh;display:grid;place-items:center;font:16px/1.5 system-ui,sans-serif;
background:light-dark(#f4f5f7,#12141c);color:light-dark(#1c2030,#e8eaf2)}
main{box-sizing:border-box;width:min(26rem,92vw);padding:2rem;border-radius:12px;background:light-dark(#fff,#1c2030);overflow-wrap:anywhere}
h1{margin:0;font-size:1.4rem}a{color:light-dark(#3b4fd8,#a5b0ff)}
button{width:100%;padding:.7rem;border:0;border-radius:8px;background:#3b4fd8;color:#fff;font:inherit;font-weight:600;cursor:pointer}`

var page = template.Must(template.New("page").Parse(`<!doctype html>
<html lang="en">
<head><meta charset="utf-8"><meta name="viewport" content="width=device-width,initial-scale=1">
<title>{{.Title}}</title><style>` + pageStyle + `</style></head>
<body><main><h1>{{.Title}}</h1><p>{{.Text}}</p>
{{if .Token}}<form method="post" action="/auth/link"><input type="hidden" name="token" value="{{.Token}}">
<button type="submit">Sign in</button></form>
{{else}}<p><a href="{{.Next}}">{{.NextText}}</a></p>{{end}}
</main></body></html>`))

func (b *Browser) render(w http.ResponseWriter, status int, data pageData) {
	styleHash := sha256.Sum256([]byte(pageStyle))
	h := w.Header()
	h.Set("Content-Type", "text/html; charset=utf-8")
	h.Set("Cache-Control", "no-store")
	h.Set("Referrer-Policy", "same-origin") // the address holds the token
	h.Set("Content-Security-Policy", "default-src 'none'; frame-ancestors 'none'; base-uri 'none'; style-src 'sha256-"+
		base64.StdEncoding.EncodeToString(styleHash[:])+"'; form-action 'self' "+strings.Join(b.Service.Site.Origins, " "))
	w.WriteHeader(status)
	_ = page.Execute(w, data) // fails only when the browser has gone
}
