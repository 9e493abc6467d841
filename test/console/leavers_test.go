package console

import (
	"net/http"
	"testing"

	"tenantry/test/console/scriptless"
	. "tenantry/test/harness"
)

func TestABlockedAccountEndsALeaversKeysAndWebhooks(t *testing.T) {
	t.Parallel()
	a := Start(t, "--webhook-allow-internal=127.0.0.1/32").NewAccount()
	leaver, keeper, nobody := a.Member("account:update:settings"), a.Member("account:read:settings", "account:update:settings"), a.Member("account:read:users")
	a.Do(leaver, "apiKeyCreate { secret }", Vars{"name": "Left behind"}).OK()
	for maker, path := range map[*Client]string{leaver: "theirs", a.Owner: "ours"} {
		a.Do(maker, "webhookCreate { secret }", Vars{"url": "http://127.0.0.1:1/" + path, "events": []string{"account.deleted"}}).OK()
	}
	a.Do(a.Owner, "memberRemove", Vars{"userId": leaver.ID}).OK()
	a.SetPlan(Vars{"planKey": "scale", "endsAt": "2020-01-01T00:00:00Z"})

	hooks := open(keeper, a).Follow("webhooks")
	revokeAll, turnOff := hooks.In("tr", "theirs").Link("Revoke all by this user"), hooks.In("tr", "ours").Link("Turn off")
	stranger := a.Owner.Server.NewAccount().Owner
	for _, path := range []string{at(a, "api-keys"), at(a, "webhooks"), revokeAll, turnOff} {
		scriptless.As(nobody).Get(path).Is(http.StatusForbidden)
		scriptless.As(stranger).Get(path).Is(http.StatusNotFound)
	}

	keys := open(keeper, a).Follow("keys").In("tr", "Left behind").Says(leaver.Email, "Active").
		Follow("Revoke all by this user").Says(leaver.Email).Press("Revoke all")
	keys.In("tr", "Left behind").Says("Revoked")
	hooks = keys.Follow("webhooks")
	hooks.In("tr", "theirs").Says("Disabled")
	hooks.In("tr", "ours").Says("Enabled").Follow("Turn off").Press("Turn off").In("tr", "ours").Says("Disabled").
		Follow("Delete").Press("Delete webhook").Lacks("1/ours")
}

func TestDeletingEverywhereSaysWhereItFallsShort(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	founder := a.Member("account:create:sub_accounts")
	a.Do(founder, "subAccountCreate { id }", Vars{"name": "Child"}).OK()
	open(a.Member("account:read:users", "account:delete:users"), a, "users", founder.ID, "delete").
		Press("Delete user").Says("still has a membership")
}

func TestAVisitorsGuessesDoNotSpoilTheConsolesCode(t *testing.T) {
	t.Parallel()
	s := Start(t, "--rate-limits")
	email := s.NewAccount().Invite("").Email
	ask := func() *scriptless.Page {
		return scriptless.As(s.Client("")).Get("/console").Fill("Email", email).Press("Continue with email")
	}
	ask().Fill("Code", s.NextMail(email, "invited").Code).Press("Sign in").Says("Acme")
	s.UnreadMail(email)

	page := ask()
	code := s.NextMail(email, "sign-in").Code
	for range 15 {
		s.Client("").Mutate("signInComplete { token }", Vars{"email": email, "code": "000000"})
	}
	page.Fill("Code", code).Press("Sign in").Says("Acme")
}

func TestAnOldPageDoesNotTurnALeaversWebhookOnAgain(t *testing.T) {
	t.Parallel()
	a := Start(t, "--webhook-allow-internal=127.0.0.1/32").NewAccount()
	leaver, keeper := a.Member("account:update:settings"), a.Member("account:read:settings", "account:update:settings")
	id := a.Do(leaver, "webhookCreate { webhook { id } }", Vars{"url": "http://127.0.0.1:1/", "events": []string{"account.deleted"}}).OK().String("webhook.id")
	old := open(keeper, a, "webhooks", id, "edit")
	a.Do(a.Owner, "memberRemove", Vars{"userId": leaver.ID, "everywhere": true}).OK()
	old.Fill("Description", "Renamed").Press("Save webhook").Says("Renamed", "Disabled").
		Follow("Edit").Tick("Send events", true).Press("Save webhook").Says("Enabled")
}
