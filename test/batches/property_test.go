package batches

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	. "tenantry/test/harness"
)

var (
	seeds  = flag.Int("seeds", 4, "how many random accounts the property test builds")
	rounds = flag.Int("rounds", 12, "how many random batches it runs in each")
)

// world is an account tree that random batches change.
type world struct {
	t      *testing.T
	random *rand.Rand
	server *Server
	root   *Account
	slugs  map[string][]string // by scope
	// clients holds everyone who has a token, by id.
	clients map[string]*Client
	serial  int
}

// layout is what one account holds.
type layout struct {
	*Account
	applications, members, emails, keys, groups []string
	roles                                       map[string][]string // by scope
}

// grant is one slug that a check allows.
type grant struct{ account, holder, application, slug string }

func (g grant) String() string {
	return strings.Join([]string{g.account, g.holder, g.application, g.slug}, " ")
}

func TestADryRunEqualsTheDifferenceOfAllChecksAndEveryViewAgrees(t *testing.T) {
	t.Parallel()
	for seed := range *seeds {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			w := newWorld(t, uint64(seed))
			before, compared := w.allowed(), 0
			for range *rounds {
				as, query := w.batch()
				dry, actual := as.Do(fmt.Sprintf(query, "@dryRun"), nil), as.Do(fmt.Sprintf(query, ""), nil)
				Equal(t, "the dry run's errors", dry.Errors, actual.Errors)
				after := w.allowed()

				gained, lost := w.predicted(dry, actual)
				Equal(t, "gained", gained, without(after, before))
				Equal(t, "lost", lost, without(before, after))
				if t.Failed() {
					t.Fatalf("after %s\n%.2000s", query, actual.Raw)
				}
				w.checkViews(after)
				w.server.Clock.Advance(time.Minute) // which ends some grants
				before, compared = w.allowed(), compared+len(gained)+len(lost)
			}
			if t.Logf("%d slugs gained or lost", compared); compared == 0 {
				t.Error("no batch changed anything")
			}
		})
	}
}

func newWorld(t *testing.T, seed uint64) *world {
	s := Start(t)
	s.Clock.Set(time.Now().Truncate(time.Second))
	w := &world{t: t, random: rand.New(rand.NewPCG(seed, 1)), server: s, root: s.NewAccount(), slugs: map[string][]string{}}
	for _, scope := range []string{"ACCOUNT", "APPLICATION"} {
		w.slugs[scope] = s.Client("").Query(`{ permissions(scope: %s, includeHidden: true) { slug } }`, scope).OK().Strings("permissions.slug")
	}
	second := w.root.Application("Second")
	w.clients = map[string]*Client{}
	for _, c := range []*Client{
		w.root.Owner, w.root.Member(w.some("ACCOUNT")...), w.root.Member("account:manage:applications"),
		w.root.ApplicationMember(second, w.some("APPLICATION")...), w.root.Key(w.some("ACCOUNT")...),
	} {
		w.clients[c.ID] = c
	}
	w.root.Group(Vars{"roleId": w.root.Role("ACCOUNT", w.some("ACCOUNT")...)}, w.root.Member())
	w.root.Group(RoleIn(second, w.root.Role("APPLICATION", w.some("APPLICATION")...)), w.root.Member())
	return w
}

func (w *world) some(scope string) []string {
	return slices.DeleteFunc(slices.Clone(w.slugs[scope]), func(string) bool { return w.random.IntN(2) == 0 })
}

// pick returns one of the ids, or for an empty list one that names nothing.
func (w *world) pick(ids []string) string {
	if len(ids) == 0 {
		return w.root.ID
	}
	return ids[w.random.IntN(len(ids))]
}

// unlapsed runs fn with the account in good standing, so that the Owner can list what it holds.
func (w *world) unlapsed(fn func()) {
	now := w.server.Clock.Now()
	w.server.Clock.Set(now.Add(-100 * 24 * time.Hour))
	defer w.server.Clock.Set(now)
	fn()
}

func (w *world) layouts() (all []layout) {
	w.unlapsed(func() {
		owner := w.root.Owner
		for _, id := range append([]string{w.root.ID}, w.root.Get(owner, "subAccounts { nodes { id } }").OK().Strings("subAccounts.nodes.id")...) {
			a := &Account{ID: id, Owner: owner}
			r := a.Get(owner, `applications { nodes { id } } members { nodes { userId email } } apiKeys { nodes { id } } groups { nodes { id } }
				ACCOUNT: roles(scope: ACCOUNT) { nodes { id } } APPLICATION: roles(scope: APPLICATION) { nodes { id } }`).OK()
			all = append(all, layout{
				a, r.Strings("applications.nodes.id"), r.Strings("members.nodes.userId"), r.Strings("members.nodes.email"), r.Strings("apiKeys.nodes.id"),
				r.Strings("groups.nodes.id"),
				map[string][]string{"ACCOUNT": r.Strings("ACCOUNT.nodes.id")[1:], "APPLICATION": r.Strings("APPLICATION.nodes.id")},
			})
		}
	})
	return all
}

// batch returns a caller who sees every member and key, and a mutation with a %s for a directive.
func (w *world) batch() (*Client, string) {
	if w.random.IntN(6) == 0 {
		endsAt := w.server.Clock.Now().AddDate(0, 0, []int{5, 5, -1, -30}[w.random.IntN(4)]).Format(time.RFC3339)
		return w.server.Operator(), mutation("%s", step(w.root, "accountPlanSet { id }", `planKey: "scale", endsAt: %q, limits: {users: null}`, endsAt))
	}
	if w.root.Get(w.root.Owner, "status").OK().String("status") == "EXPIRED" { // where even the Owner sees nobody
		return w.server.Operator(), mutation("%s", step(w.root, "accountPlanSet { id }", `planKey: "scale", limits: {users: null}`))
	}
	all := w.layouts()
	steps := make([]string, 1+w.random.IntN(6))
	for i := range steps {
		steps[i] = fmt.Sprintf("s%d: %s", i, w.step(all[w.random.IntN(2)*w.random.IntN(len(all))], all[len(all)-1]))
	}
	return w.root.Owner, mutation([]string{"%s", "%s", "%s @atomic"}[w.random.IntN(3)], steps...)
}

func (w *world) step(l, last layout) string {
	w.serial++
	name, scope := fmt.Sprint("n", w.serial), w.pick([]string{"ACCOUNT", "APPLICATION"})
	person, application := w.pick(l.members[1:]), w.pick(l.applications)
	accountRole, applicationRole := w.pick(l.roles["ACCOUNT"]), w.pick(l.roles["APPLICATION"])
	soon := w.server.Clock.Now().Add(time.Duration(1+w.random.IntN(3)) * time.Minute).Format(time.RFC3339)
	const newApplicationID, newAccountID = " { made: id }", " { made: id defaultApplication { id } }"
	return w.pick([]string{
		step(l.Account, "memberInvite { made: userId }", `email: "%s@example.com", firstName: "A", lastName: "B", roleId: %q`, name, accountRole),
		step(l.Account, "memberUpdate { status }", "userId: %q, roleId: %q", person, accountRole),
		step(l.Account, "memberUpdate { status }", "userId: %q, roleId: null", person),
		step(l.Account, "memberSuspend { status }", "userId: %q", person),
		step(l.Account, "memberRestore { status }", "userId: %q", person),
		step(l.Account, "memberRemove", "userId: %q, everywhere: true", person),
		step(l.Account, "roleCreate { name }", "scope: %s, name: %q, permissions: %s", scope, name, JSON(w.some(scope))),
		step(l.Account, "roleUpdate { name }", "roleId: %q, includeHidden: true, permissions: %s", accountRole, JSON(w.some("ACCOUNT"))),
		step(l.Account, "roleUpdate { name }", "roleId: %q, permissions: %s", applicationRole, JSON(w.some("APPLICATION"))),
		step(l.Account, "roleDelete", "roleId: %q, replacementRoleId: %q", w.pick(l.roles[scope]), w.pick(l.roles[scope])),
		step(l.Account, "applicationCreate"+newApplicationID, "name: %q", name),
		step(l.Account, "applicationSetDefault { name }", "applicationId: %q", application),
		step(l.Account, "applicationDelete", "applicationId: %q", application),
		step(l.Account, "applicationMemberAdd { status }", "applicationId: %q, email: %q, roleId: %q", application, w.pick(l.emails), applicationRole),
		step(l.Account, "applicationMemberUpdate { status }", "applicationId: %q, userId: %q, roleId: %q", application, person, applicationRole),
		step(l.Account, "applicationMemberRemove", "applicationId: %q, userId: %q", application, person),
		step(l.Account, "apiKeyCreate { apiKey { made: id } }", "name: %q, roleId: %q, applicationRoles: [{applicationId: %q, roleId: %q}]",
			name, accountRole, application, applicationRole),
		step(l.Account, "memberUpdate { status }", "userId: %q, roleId: %q, roleExpiresAt: %q", person, accountRole, soon),
		step(l.Account, "applicationMemberAdd { status }", "applicationId: %q, email: %q, roleExpiresAt: %q", application, w.pick(l.emails), soon),
		step(l.Account, "groupMembersAdd { name }", "groupId: %q, userIds: [%q], roleExpiresAt: %q", w.pick(l.groups), person, soon),
		step(l.Account, "groupCreate { name }", "name: %q, roleId: %q", name, accountRole),
		step(l.Account, "groupUpdate { name }", "groupId: %q, roleId: %q", w.pick(l.groups), accountRole),
		step(l.Account, "groupUpdate { name }", "groupId: %q, applicationRoles: [{applicationId: %q, roleId: %q}]", w.pick(l.groups), application, applicationRole),
		step(l.Account, "groupDelete", "groupId: %q", w.pick(l.groups)),
		step(l.Account, "groupMembersAdd { name }", "groupId: %q, userIds: %s", w.pick(l.groups), JSON([]string{person, w.pick(l.members)})),
		step(l.Account, "groupMembersRemove { name }", "groupId: %q, userIds: %s", w.pick(l.groups), JSON(l.members[len(l.members)/2:])),
		step(l.Account, "apiKeyRevoke { name }", "apiKeyId: %q", w.pick(l.keys)),
		step(w.root, "subAccountCreate"+newAccountID, "name: %q", name),
		step(w.root, "subAccountDelete", "subAccountId: %q", last.ID),
	})
}

// predicted lists a dry run's gains and losses, under the ids that the real run gave to what both created.
func (w *world) predicted(dry, actual *Result) (gained, lost []string) {
	realIDs := map[string]string{}
	for i := range 6 {
		for _, path := range []string{"s%d.made", "s%d.apiKey.made", "s%d.defaultApplication.id"} {
			if id, ok := dry.Get(fmt.Sprintf(path, i)).(string); ok {
				realIDs[id] = actual.String(fmt.Sprintf(path, i))
			}
		}
	}
	realID := func(id string) string {
		if real, ok := realIDs[id]; ok {
			return real
		}
		return id
	}
	changes, truncated := previewOf(w.t, dry)
	Equal(w.t, "truncated", truncated, false)
	for _, c := range changes {
		for list, slugs := range map[*[]string][]string{&gained: c.Gained, &lost: c.Lost} {
			for _, slug := range slugs {
				*list = append(*list, grant{realID(c.AccountID), realID(c.UserID + c.APIKeyID), realID(c.ApplicationID), slug}.String())
			}
		}
	}
	slices.Sort(gained)
	slices.Sort(lost)
	return gained, lost
}

func without(all, some map[grant]string) (rest []string) {
	for g := range all {
		if _, ok := some[g]; !ok {
			rest = append(rest, g.String())
		}
	}
	slices.Sort(rest)
	return rest
}

// places lists "" for the account itself, then its applications.
func (l layout) places() []string { return append([]string{""}, l.applications...) }

func (w *world) slugsOf(place string) []string {
	if place == "" {
		return w.slugs["ACCOUNT"]
	}
	return w.slugs["APPLICATION"]
}

// allowed asks every check of every member and key, and returns the reason of each that is allowed.
func (w *world) allowed() map[grant]string {
	var asked []grant
	for _, l := range w.layouts() {
		for _, holder := range slices.Concat(l.members, l.keys) {
			for _, place := range l.places() {
				for _, slug := range w.slugsOf(place) {
					asked = append(asked, grant{l.ID, holder, place, slug})
				}
			}
		}
	}
	allowed := map[grant]string{}
	for chunk := range slices.Chunk(asked, 1000) {
		inputs := make([]Vars, len(chunk))
		for i, g := range chunk {
			if inputs[i] = (Vars{"accountId": g.account, "userId": g.holder, "slug": g.slug}); g.application != "" {
				inputs[i]["applicationId"] = g.application
			}
		}
		result := w.server.Operator().Do(`query($inputs: [CheckInput!]!) { checks(inputs: $inputs) { allowed reason } }`, Vars{"inputs": inputs}).OK()
		reasons := result.Strings("checks.reason")
		for i, verdict := range result.Strings("checks.allowed") {
			if verdict == "true" {
				allowed[chunk[i]] = reasons[i]
			}
		}
	}
	return allowed
}

// checkViews holds whoCan, access and the directives against the checks, in one random place of the root account.
func (w *world) checkViews(allowed map[grant]string) {
	l := w.layouts()[0]
	place := w.pick(l.places())
	w.checkWhoCan(l, place, allowed)
	for _, id := range slices.Sorted(maps.Keys(w.clients)) {
		w.checkOwnView(w.clients[id], place, allowed)
	}
}

func (w *world) checkWhoCan(l layout, place string, allowed map[grant]string) {
	if _, ok := allowed[grant{l.ID, l.Owner.ID, "", "account:read:users"}]; !ok {
		l.Get(l.Owner, `whoCan(slug: "account:read:billing") { totalCount }`).Fails("ACCOUNT_BLOCKED")
		return
	}
	var fields strings.Builder
	for i, slug := range w.slugsOf(place) {
		application := "null"
		if place != "" {
			application = JSON(place)
		}
		fmt.Fprintf(&fields, "w%d: whoCan(slug: %q, applicationId: %s, first: 200) { nodes { userId apiKey { id } reason } }\n", i, slug, application)
	}
	result := l.Get(l.Owner, "%s", fields.String()).OK()
	for i, slug := range w.slugsOf(place) {
		listed, want := map[string]string{}, map[string]string{}
		nodes := fmt.Sprintf("w%d.nodes.", i)
		keys, reasons := result.Strings(nodes+"apiKey.id"), result.Strings(nodes+"reason")
		for j, holder := range result.Strings(nodes + "userId") {
			if holder == "<nil>" {
				holder = keys[j]
			}
			listed[holder] = reasons[j]
		}
		for _, holder := range slices.Concat(l.members, l.keys) {
			if reason, ok := allowed[grant{l.ID, holder, place, slug}]; ok {
				want[holder] = reason
			}
		}
		Equal(w.t, "whoCan "+slug, listed, want)
	}
}

// guardedLists maps the lists that one slug guards to that slug, by whether they are the account's.
var guardedLists = map[bool]map[string]string{
	true: {
		"members": "account:read:users", "applications": "account:read:applications", "subAccounts": "account:read:sub_accounts",
		"devices": "account:read:devices", "deviceEndpoints": "account:read:device_endpoints", "tags": "account:read:tags",
		"attributes": "account:read:attributes", "auditEvents": "account:read:settings",
	},
	false: {
		"devices": "app:read:devices", "deviceEndpoints": "app:read:device_endpoints", "dashboards": "app:read:dashboards",
		"widgets": "app:read:widgets", "alerts": "app:read:alerts", "tags": "app:read:tags", "attributes": "app:read:attributes",
	},
}

func (w *world) checkOwnView(as *Client, place string, allowed map[grant]string) {
	lists := guardedLists[place == ""]
	selection := "access { permissions } " + strings.Join(slices.Collect(maps.Keys(lists)), " { totalCount } ") + " { totalCount }"
	var result *Result
	if place == "" {
		result = w.root.Get(as, "%s", selection)
	} else {
		result = w.root.GetIn(as, place, "%s", selection)
	}
	holds := func(slug string) bool { return allowed[grant{w.root.ID, as.ID, place, slug}] != "" }
	shown, _ := result.Get("access.permissions").([]any) // none for someone who is out
	for _, slug := range w.slugsOf(place) {
		Equal(w.t, "access shows "+slug, slices.Contains(shown, any(slug)), holds(slug))
	}
	for list, slug := range lists {
		Equal(w.t, "the directive admits to "+list, result.Get(list) != nil, holds(slug))
	}
}
