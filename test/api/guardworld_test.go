package api

import (
	"cmp"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/vektah/gqlparser/v2/ast"

	. "tenantry/test/harness"
)

// world is two accounts with one Owner, and the callers that the guards are tried with.
type world struct {
	server                                                     *Server
	receiver                                                   string
	home, abroad                                               *Account
	stranger, suspendedAdmin, adminKey, checkOnly, staffPerson *Client
	// beneath, if set, is selected of a result instead of its __typename.
	beneath    string
	actor      *Client
	actorRoles map[string]string // by slug prefix
	webhooks   map[*Account]string
}

func newWorld(t *testing.T) *world {
	receiver := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	t.Cleanup(receiver.Close)
	s := Start(t, "--webhook-allow-internal=127.0.0.1/32", "--default-plan=scale", "--self-service")
	home := s.NewAccount()
	home.SubAccount("Child")
	w := &world{
		server: s, receiver: receiver.URL, home: home, abroad: home.Owner.CreateAccount("Abroad"), stranger: s.NewAccount().Owner,
		suspendedAdmin: home.MemberWithRole(home.RoleNamed("ACCOUNT", "Admin")),
		adminKey:       home.Key(slugsBut("account:")...), checkOnly: s.NewOperator(true), staffPerson: s.StaffPerson(),
		actorRoles: map[string]string{"account:": home.Role("ACCOUNT"), "app:": home.Role("APPLICATION")},
		webhooks:   map[*Account]string{},
	}
	w.abroad.SetPlan(Vars{"planKey": "scale", "limits": Vars{"users": nil, "subAccounts": nil}})
	home.Do(home.Owner, "memberSuspend { email }", Vars{"userId": w.suspendedAdmin.ID}).OK()
	return w
}

// holding returns a member who holds exactly these slugs, the application's in the default application.
func (w *world) holding(slugs ...string) *Client {
	if w.actor == nil || w.actor.Check(w.home.ID, "", "app:read:tags") == "NOT_A_MEMBER" {
		w.actor = w.home.MemberWithRole(w.actorRoles["account:"])
		w.home.Add(w.actor, w.home.Default, w.actorRoles["app:"])
	}
	for prefix, role := range w.actorRoles {
		setSlugs(w.home, role, slices.DeleteFunc(slices.Clone(slugs), func(slug string) bool { return !strings.HasPrefix(slug, prefix) })...)
	}
	return w.actor
}

// arguments returns the field's own arguments, and the ids that lead to its parent object.
func (g guardTest) arguments(a *Account) Vars {
	f, arguments := fixtures{g.world, a}, Vars{"accountId": a.ID}
	switch g.object.Name {
	case "Application":
		arguments["applicationId"] = a.Default
	case "Webhook":
		arguments["webhookId"] = f.webhook()
	}
	if g.input != nil {
		maps.Copy(arguments, g.input(f))
	}
	return arguments
}

// call reaches the field by the shortest way.
func (g guardTest) call(as *Client, arguments Vars) *Result {
	g.t.Helper()
	as, selection := as.In(g.t), g.selection(arguments)
	switch g.object.Name {
	case "Account":
		return as.Query(`{ account(id: %q) { %s } }`, arguments["accountId"], selection)
	case "Application":
		return as.Query(`{ application(accountId: %q, id: %q) { %s } }`, arguments["accountId"], arguments["applicationId"], selection)
	case "Webhook":
		return as.Query(`{ account(id: %q) { webhook(id: %q) { %s } } }`, arguments["accountId"], arguments["webhookId"], selection)
	case "Group":
		return as.Query(`{ account(id: %q) { group(id: %q) { %s } } }`, arguments["accountId"], arguments["groupId"], selection)
	case "Member":
		return as.Query(`{ account(id: %q) { member(userId: %q) { %s } } }`, arguments["accountId"], arguments["userId"], selection)
	case "Viewer":
		return as.Query(`{ viewer { %s } }`, selection)
	case "User": // a person can reach their own, and a key has only the staff's way
		if as.Email != "" {
			return as.Query(`{ viewer { user { %s } } }`, selection)
		}
		return as.Query(`{ user(id: %q) { %s } }`, g.home.Owner.ID, selection)
	case "PlatformWebhook":
		return as.Query(`{ platformWebhook(id: %q) { %s } }`, arguments["webhookId"], selection)
	case "Subscription":
		stream := as.SSE(JSON(Vars{"query": "subscription { " + selection + " }"}))
		defer stream.Close()
		return stream.Next()
	case "Mutation":
		if file, ok := arguments["file"].(string); ok {
			return as.Upload(`mutation($file: Upload!) { `+selection+` }`, file)
		}
		return as.Query(`mutation { %s }`, selection)
	default:
		return as.Query(`{ %s }`, selection)
	}
}

func (g guardTest) selection(arguments Vars) string {
	if g.field.Name == "account" && g.object.Name == "Query" {
		arguments = Vars{"id": arguments["accountId"]}
	}
	var given []string
	for _, argument := range g.field.Arguments {
		if text := literal(argument.Name, argument.Type, arguments); text != "" {
			given = append(given, argument.Name+": "+text)
		}
	}
	text := g.field.Name
	if given != nil {
		text += "(" + strings.Join(given, ", ") + ")"
	}
	if schema.Types[g.field.Type.Name()].IsCompositeType() {
		text += " { " + cmp.Or(g.beneath, "__typename") + " }"
	}
	return text
}

// literal writes an argument as GraphQL, or returns "" if it is not given. An `input` takes its fields from the same map.
func literal(name string, of *ast.Type, arguments Vars) string {
	definition := schema.Types[of.Name()]
	value, given := arguments[name]
	switch {
	case name == "input" || name == "inputs":
		var fields []string
		for _, field := range definition.Fields {
			if text := literal(field.Name, field.Type, arguments); text != "" {
				fields = append(fields, field.Name+": "+text)
			}
		}
		return "{" + strings.Join(fields, ", ") + "}"
	case !given:
		return ""
	case name == "changes" || name == "owner": // the first is a list of one
		return literal("input", of, value.(Vars))
	case definition.Name == "Upload":
		return "$file"
	case definition.Kind == ast.Enum:
		return fmt.Sprint(value)
	default:
		return JSON(value)
	}
}

// fixtures makes fresh objects in one account for a case to act on.
type fixtures struct {
	world *world
	*Account
}

func (f fixtures) create(mutation, path string, input Vars) string {
	return f.Do(f.Owner, mutation, input).OK().String(path)
}

// The objects have every optional detail filled in, so that a result which shows one is noticed.

func (f fixtures) person() *Client {
	person := f.Invite("")
	f.Do(f.Owner, "memberUpdate { userId }", Vars{"userId": person.ID, "phone": "+14155550123"}).OK()
	return person
}

func (f fixtures) member() string { return f.person().ID }

func (f fixtures) role() string {
	return f.create("roleCreate { id }", "id", Vars{"scope": "ACCOUNT", "name": NewEmail(), "description": "What it is for"})
}

func (f fixtures) key() string {
	return f.create("apiKeyCreate { apiKey { id } }", "apiKey.id", Vars{"name": "Key", "expiresAt": "2999-01-01T00:00:00Z"})
}

func (f fixtures) applicationMember() string {
	member := f.person()
	f.Add(member, f.Default, f.Role("APPLICATION"))
	return member.ID
}

func (f fixtures) tag() Vars {
	tag := Vars{"applicationId": f.Default, "scope": "APPLICATION", "kind": "TAG", "name": "Tag"}
	return with(tag, Vars{"resourceId": f.create("resourceCreate { id }", "id", with(tag, Vars{"externalId": NewEmail()}))})
}

// webhook returns the account's one webhook, which has had a delivery.
func (f fixtures) webhook() string {
	id, ok := f.world.webhooks[f.Account]
	if !ok || f.Get(f.Owner, `webhook(id: %q) { id }`, id).Code() != "" {
		id = f.create("webhookCreate { webhook { id } }", "webhook.id", Vars{
			"url": f.world.receiver, "description": "Where it goes", "events": []string{"application.created"},
		})
		f.world.webhooks[f.Account] = id
		f.Application("Causes a delivery")
	}
	return id
}

func (f fixtures) delivery() string {
	return f.Get(f.Owner, `webhook(id: %q) { deliveries(last: 1) { nodes { id } } }`, f.webhook()).OK().String("webhook.deliveries.nodes.0.id")
}

// platformWebhook returns the platform's first. To staff, the foreign one is a customer's.
func (f fixtures) platformWebhook() string {
	if f.Account == f.world.abroad {
		return f.webhook()
	}
	staff := f.world.server.NewStaff()
	if ids := staff.Query(`{ platformWebhooks { nodes { id } } }`).OK().Strings("platformWebhooks.nodes.id"); len(ids) > 0 {
		return ids[0]
	}
	return staff.Mutate("platformWebhookCreate { webhook { id } }", Vars{"url": f.world.receiver, "events": []string{"account.deleted"}}).OK().String("webhook.id")
}

func (f fixtures) platformDelivery() string {
	if f.Account == f.world.abroad {
		return f.delivery()
	}
	return f.world.server.NewStaff().Mutate("platformWebhookTest { id }", aPlatformWebhook(f)).OK().String("id")
}
