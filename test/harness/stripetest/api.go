package stripetest

import (
	"html/template"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"tenantry/test/harness"
)

// Request is an API request as it arrived.
type Request struct {
	Method, URI, Body string
	Header            http.Header
}

type reply struct {
	status int
	body   string
}

func ok[T any](object T) reply { return reply{http.StatusOK, harness.JSON(object)} }

func refuse(status int, message string) reply {
	return reply{status, harness.JSON(harness.Vars{"error": harness.Vars{"type": "invalid_request_error", "message": message}})}
}

// list answers newest first and two to a page, so that a client which reads one page only is found out.
func list[T any](form url.Values, items []*T, id func(*T) string) reply {
	slices.Reverse(items)
	items = items[1+slices.IndexFunc(items, func(item *T) bool { return id(item) == form.Get("starting_after") }):]
	return ok(harness.Vars{"object": "list", "data": items[:min(2, len(items))], "has_more": len(items) > 2})
}

func metadata(form url.Values, name string) map[string]string {
	found := map[string]string{}
	for key := range form {
		if inner, ok := strings.CutPrefix(key, name+"["); ok {
			found[strings.TrimSuffix(inner, "]")] = form.Get(key)
		}
	}
	return found
}

func (s *Stripe) routes() http.Handler {
	mux := http.NewServeMux()
	for pattern, handle := range map[string]func(id string, form url.Values) reply{
		"POST /v1/customers":                     s.createCustomer,
		"POST /v1/customers/{id}":                s.updateCustomer,
		"POST /v1/checkout/sessions":             s.createSession,
		"GET /v1/checkout/sessions":              s.listSessions,
		"POST /v1/checkout/sessions/{id}/expire": s.expireSession,
		"POST /v1/billing_portal/sessions":       s.createPortal,
		"GET /v1/subscriptions":                  s.listSubscriptions,
		"POST /v1/subscriptions/{id}":            s.updateSubscription,
		"DELETE /v1/subscriptions/{id}":          s.cancelSubscription,
		"GET /v1/invoices":                       s.listInvoices,
	} {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			body, _ := io.ReadAll(r.Body)
			form, _ := url.ParseQuery(r.URL.RawQuery + "&" + string(body))
			var answer reply
			s.change(func() {
				s.requests = append(s.requests, Request{r.Method, r.URL.RequestURI(), string(body), r.Header.Clone()})
				answer = s.answer(r, func() reply { return handle(r.PathValue("id"), form) })
			})
			w.Header().Set("Stripe-Should-Retry", "false")
			w.WriteHeader(answer.status)
			_, _ = io.WriteString(w, answer.body)
		})
	}
	mux.HandleFunc("/checkout/{id}", s.checkoutPage)
	mux.HandleFunc("GET /portal", func(w http.ResponseWriter, r *http.Request) {
		_ = page.Execute(w, pageData{Title: "Payment method", Back: r.URL.Query().Get("return_url")})
	})
	return mux
}

// answer replays the first answer under an idempotency key, failures included, as Stripe does.
func (s *Stripe) answer(r *http.Request, handle func() reply) reply {
	if r.Header.Get("Authorization") != "Bearer "+Key {
		return refuse(http.StatusUnauthorized, "The API key is wrong.")
	}
	key := r.Header.Get("Idempotency-Key")
	if earlier, repeated := s.replies[key]; repeated && key != "" {
		return earlier
	}
	s.replies[key] = refuse(http.StatusInternalServerError, "The stand-in was told to fail.")
	if s.failing == "" || !strings.HasPrefix(r.URL.Path, s.failing) {
		s.replies[key] = handle()
	}
	return s.replies[key]
}

func (s *Stripe) createCustomer(_ string, form url.Values) reply {
	customer := &Customer{ID: s.newID("cus"), Email: form.Get("email")}
	s.customers = append(s.customers, customer)
	return ok(customer)
}

func (s *Stripe) updateCustomer(id string, form url.Values) reply {
	customer := first(s.customers, func(c *Customer) bool { return c.ID == id })
	if customer == nil {
		return refuse(http.StatusBadRequest, "There is no such customer.")
	}
	customer.Card = form.Get("invoice_settings[default_payment_method]")
	return ok(customer)
}

func (s *Stripe) createSession(_ string, form url.Values) reply {
	if first(s.customers, func(c *Customer) bool { return c.ID == form.Get("customer") }) == nil {
		return refuse(http.StatusBadRequest, "There is no such customer.")
	}
	id := s.newID("cs")
	session := &Session{
		ID: id, Customer: form.Get("customer"), Status: "open", URL: s.URL + "/checkout/" + id,
		SuccessURL: form.Get("success_url"), CancelURL: form.Get("cancel_url"), Metadata: metadata(form, "metadata"),
		price: form.Get("line_items[0][price]"), subscriptionMetadata: metadata(form, "subscription_data[metadata]"),
	}
	s.sessions = append(s.sessions, session)
	return ok(session)
}

func (s *Stripe) listSessions(_ string, form url.Values) reply {
	return list(form, where(s.sessions, func(c *Session) bool { return c.Customer == form.Get("customer") && c.Status == form.Get("status") }),
		func(c *Session) string { return c.ID })
}

func (s *Stripe) expireSession(id string, _ url.Values) reply {
	session := first(s.sessions, func(c *Session) bool { return c.ID == id && c.Status == "open" })
	if session == nil {
		return refuse(http.StatusBadRequest, "The session is not open.")
	}
	session.Status = "expired"
	emit(s, "checkout.session.expired", session)
	return ok(session)
}

func (s *Stripe) createPortal(_ string, form url.Values) reply {
	return ok(harness.Vars{"id": s.newID("bps"), "url": s.URL + "/portal?return_url=" + url.QueryEscape(form.Get("return_url"))})
}

func (s *Stripe) listSubscriptions(_ string, form url.Values) reply {
	return list(form, where(s.subscriptions, func(sub *Subscription) bool {
		return sub.Customer == form.Get("customer") && (sub.Status != "canceled" || form.Get("status") == "all")
	}), func(sub *Subscription) string { return sub.ID })
}

func (s *Stripe) live(id string) *Subscription {
	return first(s.subscriptions, func(sub *Subscription) bool { return sub.ID == id && sub.Status != "canceled" })
}

func (s *Stripe) updateSubscription(id string, form url.Values) reply {
	sub := s.live(id)
	if sub == nil {
		return refuse(http.StatusBadRequest, "The subscription is not live.")
	}
	item := &sub.Items.Data[0]
	switch {
	case form.Has("items[0][price]") && form.Get("items[0][id]") != item.ID:
		return refuse(http.StatusBadRequest, "This would add a second item.")
	case form.Has("items[0][price]"):
		item.Price.ID, sub.Metadata = form.Get("items[0][price]"), metadata(form, "metadata")
	case form.Has("default_payment_method"):
		sub.Card = form.Get("default_payment_method")
	case form.Get("cancel_at_period_end") == "true":
		sub.CancelAtPeriodEnd, sub.CancelAt = true, item.PeriodEnd
	case form.Has("cancel_at"), form.Has("cancel_at_period_end") && sub.CancelAtPeriodEnd:
		sub.CancelAtPeriodEnd, sub.CancelAt = false, 0
	}
	emit(s, "customer.subscription.updated", sub)
	return ok(sub)
}

func (s *Stripe) cancelSubscription(id string, _ url.Values) reply {
	sub := s.live(id)
	if sub == nil {
		return refuse(http.StatusBadRequest, "The subscription is not live.")
	}
	s.end(sub, s.now())
	return ok(sub)
}

func (s *Stripe) listInvoices(_ string, form url.Values) reply {
	return list(form, where(s.invoices, func(i *invoice) bool { return i.subscription == form.Get("subscription") }),
		func(i *invoice) string { return i.ID })
}

type pageData struct {
	Title, Back string
	Payable     bool
}

var page = template.Must(template.New("page").Parse(`<!doctype html>
<html lang="en"><title>{{.Title}}</title><h1>{{.Title}}</h1>
{{if .Payable}}<form method="post"><button id="pay">Pay</button></form>{{end}}
<a id="back" href="{{.Back}}">Back</a></html>`))

// checkoutPage is the hosted page. Its button pays, which sends the events, and then leads to the success URL.
func (s *Stripe) checkoutPage(w http.ResponseWriter, r *http.Request) {
	var session *Session
	s.change(func() {
		session = first(s.sessions, func(c *Session) bool { return c.ID == r.PathValue("id") && c.Status == "open" })
		if session != nil && r.Method == http.MethodPost {
			s.complete(session)
		}
	})
	switch {
	case session == nil:
		http.Error(w, "This Checkout is not open.", http.StatusGone)
	case r.Method == http.MethodPost:
		http.Redirect(w, r, session.SuccessURL, http.StatusSeeOther)
	default:
		_ = page.Execute(w, pageData{Title: "Checkout", Back: session.CancelURL, Payable: true})
	}
}
