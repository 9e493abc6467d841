//go:build record

package release

import (
	"database/sql"
	"encoding/json"
	"flag"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"tenantry/internal/base/store"
	. "tenantry/test/harness"
	"tenantry/test/harness/stripetest"
)

var name = flag.String("release", "", "the folder of testdata to write")

// everything reads all that the API shows of an account. It leaves out what follows from the code and not the data.
const everything = `{ account(id: %q) {
	name createdAt status daysLeft parent { id } subAccounts { nodes { id name } }
	billing { plan { key } endsAt renewsAt cancelling usage { used max } }
	roles { nodes { id name description scope type isDefault memberCount } }
	members { nodes { userId email firstName lastName phone status verified role { id } applicationRoles { application { id } role { id permissions } } } }
	applications { nodes { id name isDefault dashboards { nodes { id name } } } }
	devices { nodes { id name externalId application { id } } }
	apiKeys { nodes { id name hint expiresAt revokedAt role { id permissions } applicationRoles { role { id } } } }
	webhooks { nodes { id url events enabled deliveries { nodes { id eventId status attempts responseStatus } } } }
	auditEvents(first: 200) { nodes { id createdAt actorKind actorId actorName action targetId before after } }
} }`

// TestRecord fills a database through the API and writes it, with its answers, as a release's record.
func TestRecord(t *testing.T) {
	if *name == "" {
		t.Fatal("give -release")
	}
	r := record{Now: time.Now().UTC().Truncate(time.Second), Rows: map[string]int{}}
	data := populate(t, &r)

	db, folder := OpenSQL(t, data), filepath.Join("testdata", *name)
	tables := `SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite_%'`
	dump := func() string { return dumpSQLite(t, db, tables) }
	if data.DatabaseURL != "" {
		tables, dump = `SELECT tablename FROM pg_tables WHERE schemaname = 'public'`, func() string { return dumpPostgres(t, data) }
	}
	for _, table := range column(t, db, tables) {
		if !strings.HasPrefix(table, "river_") && !strings.HasSuffix(table, "_db_version") {
			r.Rows[table] = countRows(t, db, table)
			// Jobs wait in a line only while a running queue is behind.
			Equal(t, table+" has rows", r.Rows[table] > 0 || table == "waiting_jobs", true)
		}
	}
	script := dump()

	s := StartOn(t, data, r.Now)
	for i, e := range r.Exchanges {
		r.Exchanges[i].Answer = json.RawMessage(s.Client(e.Token).Do(e.Query, nil).OK().Raw)
	}
	must(0, os.MkdirAll(folder, 0o755))
	for file, text := range map[string]string{
		dialectOf(data) + ".sql":  script,
		dialectOf(data) + ".json": string(must(json.MarshalIndent(r, "", "\t"))) + "\n",
		"schema.graphqls":         string(must(os.ReadFile(Path(t, "schema.graphqls")))),
		"migrations.sha256":       migrationSums(t),
	} {
		must(0, os.WriteFile(filepath.Join(folder, file), []byte(text), 0o644))
	}
}

func populate(t *testing.T, r *record) store.Config {
	receiver := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	defer receiver.Close()
	s, stripe := stripetest.Start(t, "--rate-limits", "--webhook-allow-internal=127.0.0.1/32")
	s.Clock.Set(r.Now)
	a := s.NewAccount()
	owner := a.Owner
	owner.Mutate("viewerUpdate { id }", Vars{"firstName": "Zoë", "lastName": "O'Neil", "phone": "+14155550123"}).OK()
	hook := a.Do(owner, "webhookCreate { webhook { id } }", Vars{"url": receiver.URL, "events": []string{"application.created"}}).OK().String("webhook.id")
	app, child := a.Application("工場 \"one\""), a.SubAccount("Child")
	member, key := a.ApplicationMember(app, "app:read:devices"), a.Key("account:read:devices")
	a.Do(owner, "memberSuspend { email }", Vars{"userId": a.Member("account:read:users").ID}).OK()
	a.Do(owner, "apiKeyRevoke { id }", Vars{"apiKeyId": a.Key().ID}).OK()
	a.Do(owner, "apiKeyCreate { secret }", Vars{
		"name": "Sync", "expiresAt": r.Now.AddDate(1, 0, 0),
		"applicationRoles": []Vars{{"applicationId": app, "roleId": a.RoleNamed("APPLICATION", "Viewer")}},
	}).OK()
	for _, kind := range []string{"DEVICE", "DASHBOARD"} {
		input := Vars{"accountId": a.ID, "applicationId": app, "scope": "APPLICATION", "kind": kind, "name": "One", "externalId": "x-1"}
		owner.Mutate("resourceCreate { id }", input, "Idempotency-Key", kind).OK()
	}
	a.Do(s.Operator(), "usageRecord { used }", Vars{"meter": "TOKENS", "amount": 7, "eventId": "e-1"}).OK()
	Eventually(t, "the delivery", func() bool {
		return a.Get(owner, `webhook(id: %q) { deliveries { nodes { status } } }`, hook).Get("webhook.deliveries.nodes.0.status") == "DELIVERED"
	})
	a.Do(owner, "webhookUpdate { id }", Vars{"webhookId": hook, "enabled": false}).OK() // so that opening the record dials nobody

	paying, trial := owner.CreateAccount("Paying"), owner.CreateAccount("Trial")
	stripe.Pay(paying.Do(owner, "billingCheckout { url }", nil).OK().String("url"))
	Eventually(t, "the payment", func() bool { return paying.Get(owner, "status").Get("status") == "ACTIVE" })
	must(0, s.DB.InTx(t.Context(), s.DB.Identity.Create().SetCreatedAt(r.Now).SetUserID(uuid.MustParse(owner.ID)).
		SetIssuer("https://id.example.com").SetSubject("1").Exec))
	s.Client("").Mutate("signInRequest", Vars{"email": member.Email}).OK()
	r.Link = s.NextMail(member.Email, "sign-in").Token

	for _, each := range []*Account{a, child, paying, trial} {
		r.Exchanges = append(r.Exchanges, exchange{Token: owner.Token, Query: fmt.Sprintf(everything, each.ID)})
	}
	check := fmt.Sprintf(`{ check(input: {accountId: %q, applicationId: %q, userId: %q, slug: "app:read:devices"}) { allowed reason } }`, a.ID, app, member.ID)
	r.Exchanges = append(r.Exchanges,
		exchange{Token: owner.Token, Query: `{ viewer { user { id email firstName lastName phone } memberships { accountId } } }`},
		exchange{Token: member.Token, Query: check}, exchange{Token: s.NewOperator(true).Token, Query: check},
		exchange{Token: key.Token, Query: fmt.Sprintf(`{ account(id: %q) { access { permissions } } }`, a.ID)})

	// The receiver is no mail server, so this invitation stays queued.
	hungUp := s.Replica("--mail-from=a@example.com", "--smtp-url=smtps://"+receiver.Listener.Addr().String())
	s.Stop()
	a.Owner = owner.On(hungUp)
	r.Queued = a.Invite("").Email
	hungUp.Stop()
	return s.Store
}

func column(t *testing.T, db *sql.DB, query string) (values []string) {
	rows, err := db.QueryContext(t.Context(), query)
	if err != nil {
		t.Fatal(err)
	}
	defer rows.Close()
	for rows.Next() {
		var value string
		must(0, rows.Scan(&value))
		values = append(values, value)
	}
	return must(values, rows.Err())
}

func dumpSQLite(t *testing.T, db *sql.DB, tables string) string {
	statements := column(t, db, `SELECT sql FROM sqlite_master WHERE sql IS NOT NULL AND name NOT LIKE 'sqlite_%' AND type <> 'trigger' ORDER BY rowid`)
	for _, table := range column(t, db, tables) {
		quoted := column(t, db, fmt.Sprintf(`SELECT 'quote("' || name || '")' FROM pragma_table_info('%s')`, table))
		statements = append(statements, column(t, db,
			fmt.Sprintf(`SELECT 'INSERT INTO %[1]s VALUES (' || %[2]s || ')' FROM %[1]s`, table, strings.Join(quoted, ` || ', ' || `)))...)
	}
	// Triggers come last, or they would count the rows a second time.
	statements = append(statements, column(t, db, `SELECT sql FROM sqlite_master WHERE type = 'trigger' ORDER BY rowid`)...)
	return "BEGIN;\n" + strings.Join(statements, ";\n") + ";\nCOMMIT;\n"
}

// dumpPostgres leaves out psql's own commands, and settings that would outlive the script behind a pooler.
func dumpPostgres(t *testing.T, data store.Config) string {
	dump := must(exec.CommandContext(t.Context(), "pg_dump", "--inserts", "--no-owner", "--no-privileges", data.DatabaseURL).Output())
	return regexp.MustCompile(`(?m)^(--.*|\\.*|SET .*|SELECT pg_catalog.set_config.*|)\n`).ReplaceAllString(string(dump), "")
}
