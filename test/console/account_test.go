package console

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	. "tenantry/test/harness"
	"tenantry/test/harness/stripetest"
)

func TestBillingFromTheTrialToACancellation(t *testing.T) {
	t.Parallel()
	s, stripe := stripetest.Start(t, "--sales-contact=sales@example.com")
	a := s.SignIn(NewEmail()).CreateAccount("Acme")
	page := open(a.Owner, a, "billing").Says("Time Limit 14 days left", "Users 1 of 1").Lacks("Cancel subscription")
	Equal(t, "an early countdown is red", strings.Contains(page.Source, "urgent"), false)
	Equal(t, "Contact Sales mails sales", strings.HasPrefix(page.Link("Contact Sales"), "mailto:sales@example.com"), true)
	s.Clock.Advance(9*24*time.Hour + time.Minute)
	page = open(a.Owner, a, "billing")
	Equal(t, "a late countdown is red", strings.Contains(page.Source, `class="urgent">5 days left`), true)

	stripe.Fail("/v1/checkout")
	page = page.Press("Subscribe").Is(http.StatusServiceUnavailable).Says("Plan Summary", "unavailable")
	stripe.Fail("")
	leaving := page.Press("Subscribe")
	Equal(t, "the refresh", leaving.Header.Get("Refresh"), "0; url="+leaving.Link("Continue"))
	stripe.Pay(leaving.Link("Continue"))
	Eventually(t, "the payment to count", func() bool { return a.Get(a.Owner, "status").String("status") == "ACTIVE" })

	open(a.Member("account:read:billing"), a, "billing").Says("Renews").Lacks("Change payment method", "Cancel subscription", "Subscribe")
	page = open(a.Owner, a, "billing").Says("Plan Professional", "Renews")
	Equal(t, "the portal is at Stripe", strings.HasPrefix(page.Press("Change payment method").Link("Continue"), stripe.URL), true)
	page = page.Follow("Cancel subscription").Press("End subscription").Says("The subscription is cancelled.").Lacks("Renews")
	page.Press("Resume subscription").Says("Renews")
}

func TestSwitchingBetweenPaidPlans(t *testing.T) {
	t.Parallel()
	catalog := filepath.Join(t.TempDir(), "catalog.yaml")
	err := os.WriteFile(catalog, []byte(`plans:
  - {key: starter, name: Starter, price: Free, trialDays: 14}
  - {key: professional, name: Professional, price: Monthly, checkout: true}
  - {key: business, name: Business, price: More, checkout: true}
`), 0o600)
	if err != nil {
		t.Fatal(err)
	}
	s, stripe := stripetest.Start(t, "--catalog="+catalog, "--stripe-prices=professional="+stripetest.Price+",business=price_business")
	a := s.SignIn(NewEmail()).CreateAccount("Acme")
	open(a.Owner, a, "billing", "plans", "business").Is(http.StatusForbidden)
	stripe.Pay(open(a.Owner, a, "billing").Press("Subscribe").Link("Continue"))
	Eventually(t, "the payment to count", func() bool { return a.Get(a.Owner, "status").String("status") == "ACTIVE" })
	open(a.Owner, a, "billing").Follow("Switch plan").Says("from Professional to Business").Press("Switch plan").Says("Plan Business")
}

func TestApplicationsAndTheirResources(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	page := open(a.Owner, a, "applications").Follow("New application").Fill("Name", "Lab").Press("Create application")
	page = page.In("tr", "Lab").Follow("Rename").Fill("Name", "Plant").Press("Rename")
	page.In("tr", "Plant").Follow("Plant").Follow("Devices").Says("No devices yet")

	plant := a.Get(a.Owner, `applications(search: "Plant") { nodes { id } }`).String("applications.nodes.0.id")
	a.Do(a.Owner, "resourceCreate { id }", Vars{"applicationId": plant, "scope": "APPLICATION", "kind": "DEVICE", "name": "Pump"}).OK()
	open(a.Owner, a, "devices").In("tr", "Pump").Says("Plant")
	open(a.Owner, a, "applications", plant, "devices").Says("Pump").Fill("Search", "valve").Press("Apply").Says("Nothing matches")
	open(a.Owner, a, "applications", plant, "tags").Lacks("Pump")
	open(a.Owner, a, "applications", a.Default, "devices").Lacks("Pump")

	page = page.In("tr", "Plant").Follow("Delete").Press("Delete application").Is(http.StatusConflict)
	page = page.Tick("Also delete", true).Press("Delete application").Lacks("Plant")
	page = page.Follow("New application").Fill("Name", "Yard").Press("Create application")
	page = page.In("tr", "Yard").Follow("Make default").Press("Make default").Says("Yard is the default application.")
	Equal(t, "the default one's menu", menu(page, "Yard"), []string{"Rename"})
}

func TestSubAccountsLeavingAndDeleting(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	page := open(a.Owner, a, "sub-accounts").Says("No sub-accounts").Follow("New sub-account").Fill("Name", "Branch").Press("Create sub-account")
	page = page.In("tr", "Branch").Follow("Rename").Fill("Name", "Outpost").Press("Rename")
	page.In("tr", "Outpost").Follow("Outpost").Says("My role: Owner").Lacks("Account Management", "Billing")
	page.In("tr", "Outpost").Follow("Delete").Press("Delete sub-account").Says("No sub-accounts")

	open(a.Member(), a).Lacks("Delete account").Follow("Leave account").Press("Leave account").Says("You have left Acme.", "No account yet")
	page = open(a.Owner, a).Lacks("Leave account").Follow("Delete account").Fill("Type the account", "acme").Press("Delete account")
	Equal(t, "a wrong name is named", page.Problem("Type the account") != "", true)
	page.Fill("Type the account", "Acme").Press("Delete account").Says("Acme is deleted.")
}

func TestKeysAndTheAuditLog(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	lab := a.Application("Lab")
	page := open(a.Owner, a, "api-keys").Says("No API keys").Follow("New key").
		Fill("Name", "Nightly").Fill("Role in Lab", "Viewer").Fill("Last day", "2001-01-01").Press("Create key").Is(http.StatusBadRequest)
	Equal(t, "a past date is named", page.Problem("Last day") != "", true)
	page = page.Fill("Last day", "").Press("Create key")
	key := s.Client(page.Value("Bearer token"))
	Equal(t, "the key's check", key.Check(a.ID, lab, "app:read:devices"), "APPLICATION_ROLE")

	page = page.Follow("Done").Lacks(key.Token).In("tr", "Nightly").Says("Lab (Viewer)").Follow("Revoke").Press("Revoke key")
	Equal(t, "a revoked key's menu", menu(page, "Revoked"), nil)
	a.Get(key, "name").Fails("UNAUTHENTICATED")

	log := open(a.Owner, a, "audit")
	log.Follow("Nightly").In("tbody", "").Says("API key created", "API key revoked", a.Owner.Email).Lacks("Application created")
	log.Fill("Action", "Application created").Press("Apply").In("tbody", "").Says("Lab").Lacks("Nightly")
	log.Fill("To", "2001-01-01").Press("Apply").Says("Nothing matches")
}

func TestWebhooksAndTheirDeliveries(t *testing.T) {
	t.Parallel()
	var received atomic.Int32
	receiver := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { received.Add(1) }))
	t.Cleanup(receiver.Close)
	a := Start(t, "--webhook-allow-internal=127.0.0.1/32").NewAccount()

	page := open(a.Owner, a, "webhooks").Follow("New webhook").Fill("URL", "nowhere").Tick("application.created", true).Press("Create webhook")
	Equal(t, "a bad URL is named", page.Problem("URL") != "", true)
	page = page.Fill("URL", receiver.URL).Press("Create webhook")
	Equal(t, "the secret is shown", strings.HasPrefix(page.Value("Signing secret"), "whsec_"), true)
	list := page.Follow("Done").Says("application.created")

	a.Application("Lab")
	Eventually(t, "the delivery", func() bool { return strings.Contains(list.Follow("Deliveries").Text(), "Delivered") })
	list.Follow("Deliveries").Says("HTTP 200").Press("Send again").Says("2 events")
	Eventually(t, "the second delivery", func() bool { return received.Load() == 2 })

	Equal(t, "a reader's menu", menu(open(a.Member("account:read:settings"), a, "webhooks"), receiver.URL), []string{"Deliveries"})
	list = list.Follow("Edit").Tick("Send events", false).Tick("application.created", false).Press("Save webhook").Says("Disabled", "All events")
	list.Follow("Delete").Press("Delete webhook").Says("No webhooks")
}
