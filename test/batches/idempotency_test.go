package batches

import (
	"bytes"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	. "tenantry/test/harness"
)

const keyHeader = "Idempotency-Key"

// shapes lists a body of each kind that makes keys, which nothing but the Idempotency-Key stops from being made twice.
func shapes(a *Account) map[string]string {
	key := func(alias string) string { return step(a, alias+": apiKeyCreate { secret }", `name: "Key"`) }
	return map[string]string{
		"single": JSON(Vars{"query": mutation("", key("one"))}),
		"atomic": JSON(Vars{"query": mutation("@atomic", key("one"), key("two"))}),
		"steps":  JSON(Vars{"query": mutation("", key("one"), failing(a, "bad"), key("two"))}),
		"array":  JSON([]Vars{{"query": mutation("", key("one"))}, {"query": "{ __typename }"}, {"query": mutation("@atomic", key("two"))}}),
	}
}

const keysPerRound = 7 // of all the shapes together

func send(c *Client, key, body string) Reply {
	c.T.Helper()
	return c.Send(http.MethodPost, "/graphql", body, keyHeader, key)
}

func wantKeys(a *Account, n int) {
	a.Owner.T.Helper()
	a.Get(a.Owner, "apiKeys { totalCount }").OK().Is("apiKeys.totalCount", n)
}

func TestARetryGetsTheFirstAnswerOnAnyReplicaForADay(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	as, first := a.Member("account:update:settings"), map[string]string{}
	for name, body := range shapes(a) {
		reply := send(as, name, body)
		first[name] = reply.Body
		Equal(t, name+": marked as a replay", reply.Header.Get("Idempotent-Replayed"), "")
	}
	s.Stop()
	s = s.Replica()
	as, a.Owner = as.On(s), a.Owner.On(s)

	s.Clock.Advance(24*time.Hour - time.Minute)
	for name, body := range shapes(a) {
		reply := send(as, name, " "+body+"\n")
		Equal(t, name, []string{reply.Body, reply.Header.Get("Idempotent-Replayed")}, []string{first[name], "true"})
		ParseResult(t, send(as, name, strings.Replace(body, "Key\\", "Other\\", 1)).Body).Fails("CONFLICT", "field", keyHeader)
	}
	wantKeys(a, keysPerRound)

	s.Clock.Advance(time.Minute)
	for name, body := range shapes(a) {
		send(as, name, body)
	}
	wantKeys(a, 2*keysPerRound)
}

func TestTwinsRunOnce(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	replicas := []*Server{s, s.Replica()}
	for name, body := range shapes(a) {
		answers := make([]string, 12)
		var twins sync.WaitGroup
		for i := range answers {
			twins.Go(func() { answers[i] = send(a.Owner.On(replicas[i%2]), name, body).Body })
		}
		twins.Wait()
		for _, answer := range answers {
			if answer != answers[0] || !strings.Contains(answer, "tnt_k_") {
				t.Errorf("%s: one twin got %s and another %s", name, answers[0], answer)
			}
		}
	}
	wantKeys(a, keysPerRound)
}

func TestAKeyBelongsToALiveCredential(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	one, two := a.Key("account:create:applications"), a.Key("account:create:applications")
	create := func(as *Client, name string) *Result {
		return a.Owner.Server.Client(as.Token).Do(mutation("", newApplication(a, "app", name)), nil, keyHeader, "same")
	}
	create(one, "One").OK()
	create(two, "Two").OK()
	a.Do(a.Owner, "apiKeyRevoke { id }", Vars{"apiKeyId": one.ID}).OK()
	create(one, "One").Fails("UNAUTHENTICATED").Is("app", nil)
	create(s.Client(""), "One").Fails("UNAUTHENTICATED")
}

func TestNoSecretIsStoredForReplay(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	secret := ParseResult(t, send(a.Owner, "my-idempotency-key", shapes(a)["single"]).Body).OK().String("one.secret")
	var keyHash, requestHash, answer []byte
	err := OpenSQL(t, s.Store).QueryRowContext(t.Context(), "SELECT key_hash, request_hash, answer FROM idempotency_records").Scan(&keyHash, &requestHash, &answer)
	if err != nil || len(answer) < len(secret) {
		t.Fatalf("the record holds %d bytes: %v", len(answer), err)
	}
	for _, text := range []string{secret, "secret", a.Owner.Token, "my-idempotency-key"} {
		if bytes.Contains(bytes.Join([][]byte{keyHash, requestHash, answer}, nil), []byte(text)) {
			t.Errorf("the record holds %q", text)
		}
	}
}

func TestARefusalIsReplayedToo(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	roleID := a.Role("ACCOUNT", "account:read:users")
	as, create := a.MemberWithRole(roleID), mutation("", newApplication(a, "app", "Fleet"))
	as.Do(create, nil, keyHeader, "first").Fails("FORBIDDEN")
	a.Do(a.Owner, "roleUpdate { id }", Vars{"roleId": roleID, "permissions": []string{"account:create:applications"}}).OK()
	as.Do(create, nil, keyHeader, "first").Fails("FORBIDDEN")
	as.Do(create, nil, keyHeader, "second").OK()
}

func TestAPassingFailureIsReplayedOnlyIfSomethingChanged(t *testing.T) {
	t.Parallel()
	s := Start(t) // without Stripe, a checkout is UNAVAILABLE
	a := s.SignIn(NewEmail()).CreateAccount("Acme")
	checkout := step(a, "billingCheckout { url }", "")
	for query, want := range map[string]string{mutation("", checkout): "", mutation("", newApplication(a, "app", "Fleet"), checkout): "true"} {
		key, body := "key"+want, JSON(Vars{"query": query})
		ParseResult(t, send(a.Owner, key, body).Body).Fails("UNAVAILABLE")
		Equal(t, "replayed", send(a.Owner, key, body).Header.Get("Idempotent-Replayed"), want)
	}
}

func TestARequestThatRanOutOfTimeCanBeRetried(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	hasty, body := s.Replica("--request-timeout=20ms"), func(steps int) string {
		var all []string
		for i := range steps {
			all = append(all, newApplication(a, fmt.Sprint("a", i), fmt.Sprint(i)))
		}
		return JSON(Vars{"query": mutation("@atomic", all...)})
	}(300)
	ParseResult(t, send(a.Owner.On(hasty), "key", body).Body).Fails("UNAVAILABLE")
	Equal(t, "applications", applications(a), []string{"Default"})
	ParseResult(t, send(a.Owner, "key", body).Body).OK()
}

func TestARequestThatWasCutOffIsNeverRunAgain(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	body := shapes(a)["steps"]
	send(a.Owner, "key", body)
	// A crash between the claim and the answer leaves the record like this.
	if _, err := OpenSQL(t, s.Store).ExecContext(t.Context(), "UPDATE idempotency_records SET answer = NULL"); err != nil {
		t.Fatal(err)
	}
	s.Clock.Advance(6 * time.Minute)
	ParseResult(t, send(a.Owner, "key", body).Body).Fails("CONFLICT")
	wantKeys(a, 2)
}

func TestOnlyARequestThatWritesUsesItsKey(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	create := newApplication(a, "app", "Fleet")
	a.Owner.Do("{ __typename }", nil, keyHeader, "key").OK()
	a.Owner.Do(mutation("@dryRun", create), nil, keyHeader, "key").OK()
	a.Owner.Do("mutation { nonsense }", nil, keyHeader, "key").Fails("BAD_INPUT")
	for _, bad := range []string{"", strings.Repeat("k", 256), "clé"} {
		a.Owner.Do(mutation("", create), nil, keyHeader, bad).Fails("BAD_INPUT", "field", keyHeader)
	}
	a.Owner.Do(mutation("", create), nil, keyHeader, "key").OK()
	Equal(t, "applications", applications(a), []string{"Default", "Fleet"})
}
