package console

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	. "tenantry/test/harness"
)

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
	log.In("tr", "Nightly").Follow("All events about this").In("tbody", "").Says("created the API key “Nightly”", "revoked the API key", "Viewer in Lab").Lacks("created the application")
	log.Fill("Event", "An application is created").Press("Apply").In("tbody", "").Says("Lab").Lacks("Nightly")
	found := log.Fill("Event", "Any event").Fill("Search", "revoked nightly").Press("Apply").Says("1 event")
	Equal(t, "the rows of its export", strings.Count(found.Follow("Export").Source, "\r\n"), 2)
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
	list := page.Follow("Done").Says("An application is created")

	a.Application("Lab")
	Eventually(t, "the delivery", func() bool { return strings.Contains(list.Follow("Deliveries").Text(), "Delivered") })
	list.Follow("Deliveries").Says("HTTP 200").Press("Send again").Says("2 events")
	Eventually(t, "the second delivery", func() bool { return received.Load() == 2 })

	list = list.Follow("Edit").Fill("Authorization header", "Bearer abc").Press("Save webhook")
	rotated := list.Follow("Replace secret").Press("Replace secret")
	Equal(t, "a new secret", strings.HasPrefix(rotated.Value("Signing secret"), "whsec_") && rotated.Value("Signing secret") != page.Value("Signing secret"), true)
	list.Follow("Replace secret").Says("ends at once")
	list.Follow("Deliveries").Says("former secret until").Press("Send test event").Says("webhook.tested")
	list.Follow("Edit").Press("Save webhook").Follow("Edit").Says("One is saved").Tick("Remove the saved header", true).Press("Save webhook").
		Follow("Edit").Lacks("One is saved")

	reader := open(a.Member("account:read:settings"), a, "webhooks")
	Equal(t, "a reader's menu", menu(reader, receiver.URL), []string{"Deliveries"})
	reader.Follow("Deliveries").Lacks("Send test event")
	list = list.Follow("Edit").Tick("Send events", false).Tick("application.created", false).Press("Save webhook").Says("Disabled", "All events")
	list.Follow("Delete").Press("Delete webhook").Says("No webhooks")
}
