package model

import (
	"cmp"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	. "tenantry/test/harness"
)

var (
	firstSeed = flag.Uint64("seed", 1, "the first sequence's seed")
	sequences = flag.Int("sequences", 6, "how many sequences to run")
	steps     = flag.Int("steps", 150, "how many mutations each sequence has")
)

// The mutations that the operator is likely to be picked for, and those that have no dry run.
var (
	forOperator = regexp.MustCompile(`^(account(Stripe|PlanSet|OwnerTransfer|Import)|usage|platform|user|viewAs)|ExternalId`)
	standalone  = regexp.MustCompile(`^(platform|sign|session|billing|viewer(Email|Delete)|user)|Stripe`)
)

// run is one sequence: the model beside the server.
type run struct {
	*state
	t        *testing.T
	server   *Server
	random   *rand.Rand
	receiver string
	clients  map[string]*Client // people, keys and the operator, by id
	history  []string
	outcomes map[string]int
}

func TestRandomSequencesMatchTheModel(t *testing.T) {
	catalog = product{}
	runSequences(t)
}

func TestRandomSequencesMatchTheModelUnderAVendorsCatalog(t *testing.T) {
	catalog = vendor
	runSequences(t, CatalogFlag(t, vendor.file))
}

func runSequences(t *testing.T, flags ...string) {
	receiver := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	defer receiver.Close()
	s := Start(t, append(flags, "--default-plan=scale", "--self-service", "--webhook-allow-internal=127.0.0.1/32")...)
	s.Clock.Set(epoch)
	allSlugs = s.Client("").Query(`{ permissions(includeHidden: true) { slug } }`).OK().Strings("permissions.slug")

	var scripted []string
	for _, entry := range script {
		scripted = append(scripted, strings.Fields(entry.field)[0])
	}
	mutations := sorted(s.Client("").Query(`{ __type(name: "Mutation") { fields { name } } }`).OK().Strings("__type.fields.name"))
	Equal(t, "the mutations in the script", sorted(scripted), mutations)
	Equal(t, "the mutations in the model", keys(rules), mutations)

	outcomes := map[string]int{}
	for i := range uint64(*sequences) {
		t.Run(fmt.Sprint("seed=", *firstSeed+i), func(t *testing.T) {
			r := &run{t: t, server: s, random: rand.New(rand.NewPCG(*firstSeed+i, 0)), receiver: receiver.URL, outcomes: outcomes}
			defer func() {
				if t.Failed() {
					t.Logf("the last steps:\n%s", strings.Join(r.history[max(0, len(r.history)-4):], "\n"))
				}
			}()
			r.begin()
			defer r.deletePlatformWebhooks()
			for range *steps {
				if len(r.Accounts) == 0 || t.Failed() {
					return
				}
				r.randomStep()
			}
			for _, id := range keys(r.Accounts) {
				for _, who := range keys(r.clients) {
					r.compareAccess(r.Accounts[id], who)
				}
			}
		})
	}
	t.Logf("outcomes: %v", outcomes)
}

// begin makes two accounts among six people, some of whom are in both. Most have a key, some a group, and one in each is suspended.
func (r *run) begin() {
	r.state = &state{Accounts: map[string]*account{}, Emails: map[string]string{}, Verified: map[string]bool{}, PlatformWebhooks: map[string]*webhook{}}
	r.Now = int(r.server.Clock.Now().Sub(epoch) / time.Second)
	r.ExternalIDs = map[string]string{"sequence": NewEmail()}
	r.clients = map[string]*Client{operator: r.server.Operator()}
	if r.OperatorIsStaff = r.random.IntN(2) == 0; r.OperatorIsStaff {
		r.clients[operator] = r.server.NewStaff()
	}
	var people []string
	for range 6 {
		person := r.server.SignIn(NewEmail())
		people, r.clients[person.ID], r.Emails[person.ID], r.Verified[person.ID] = append(people, person.ID), person, person.Email, true
	}
	for i, owner := range people[:2] {
		r.do(owner, "accountCreate { id }", Vars{"name": "Start"}, false)
		a := r.Accounts[keys(r.Accounts)[i]]
		for _, member := range people[2+i : 5+i] {
			slugs := slices.DeleteFunc(withPrefix(allSlugs, "account:"), func(slug string) bool {
				return r.random.IntN(6) == 0 || (slug == masterKey && r.random.IntN(3) > 0)
			})
			r.do(owner, "roleCreate { id }", Vars{"accountId": a.ID, "scope": "ACCOUNT", "name": member, "permissions": slugs}, false)
			roles := slices.DeleteFunc(keys(r.Accounts[a.ID].Roles), func(id string) bool { return r.Accounts[a.ID].Roles[id].Name != member })
			in := r.dice(a).input("accountId end")
			in["email"], in["roleId"] = r.Emails[member], roles[0]
			r.do(owner, "memberInvite { id: userId }", in, false)
			r.do(member, "apiKeyCreate { secret apiKey { id } }",
				Vars{"accountId": a.ID, "name": "Key", "roleId": roles[0], "applicationRoles": []Vars{}}, false)
		}
		for _, member := range people[2+i : 4+i] {
			d := r.dice(r.Accounts[a.ID])
			in := d.input("accountId roleId? applicationRoles")
			in["name"] = member
			r.do(owner, "groupCreate { id }", in, false)
			r.do(owner, "groupMembersAdd { id }", Vars{"accountId": a.ID, "groupId": r.dice(r.Accounts[a.ID]).value("groupId", ""), "userIds": []string{member}}, false)
		}
		r.do(owner, "memberSuspend { accountId }", Vars{"accountId": a.ID, "userId": people[2+i]}, false)
	}
}

// deletePlatformWebhooks leaves none to the next sequence, after comparing them with the model's.
func (r *run) deletePlatformWebhooks() {
	staff := r.server.NewStaff().In(r.t)
	ids := staff.Query(`{ platformWebhooks { nodes { id } } }`).OK().Strings("platformWebhooks.nodes.id")
	Equal(r.t, "the platform's webhooks", strings.Join(sorted(ids), " "), strings.Join(keys(r.PlatformWebhooks), " "))
	for _, id := range ids {
		staff.Mutate("platformWebhookDelete", Vars{"webhookId": id}).OK()
	}
}

func (r *run) dice(a *account) dice { return dice{r.random, r.state, a, r.receiver} }

func (r *run) randomStep() {
	if r.random.IntN(20) == 0 {
		r.tick()
	}
	var picks []int
	for i, entry := range script {
		picks = append(picks, slices.Repeat([]int{i}, entry.weight)...)
	}
	entry := script[picks[r.random.IntN(len(picks))]]
	ids := keys(r.Accounts)
	d := r.dice(r.Accounts[ids[r.random.IntN(len(ids))]])

	actor := d.oneOf(keys(r.clients)...)
	insider := d.oneOf(append(keys(d.a.Holders), d.a.Owner, d.a.Owner)...)
	if d.IntN(8) > 0 && r.clients[insider] != nil {
		actor = map[bool]string{true: operator, false: insider}[forOperator.MatchString(entry.field)]
	}
	canRollBack := !standalone.MatchString(entry.field)
	in := d.input(entry.input)
	// Left to chance, a key would hardly ever act on its own maker.
	if maker := d.a.personBehind(actor); maker != actor && d.IntN(2) == 0 && !strings.HasPrefix(entry.field, "memberImport") {
		for name, value := range map[string]string{"userId": maker, "email": r.Emails[maker]} {
			if in[name] != nil {
				in[name] = value
			}
		}
	}
	r.do(actor, entry.field, in, canRollBack && d.IntN(10) == 0)

	if a := r.Accounts[d.a.ID]; a != nil {
		for _, each := range r.below(r.root(a)) {
			r.compareContents(each)
		}
		r.compareAccess(a, actor)
		r.compareAccess(a, d.oneOf(keys(r.clients)...))
	}
}

// do runs one mutation on the server and in the model, and compares the outcomes.
func (r *run) do(actor, field string, in Vars, dryRun bool) {
	name := strings.Fields(field)[0]
	result := r.send(r.clients[actor].In(r.t), field, in, dryRun)
	r.history = append(r.history, fmt.Sprintf("%s as %s, dry run %v: %.600s\n  → %.400s", name, actor, dryRun, JSON(in), result.Raw))
	r.outcomes[cmp.Or(result.Code(), "OK")]++

	s := &step{state: r.clone(), actor: actor, in: in, created: r.createdID(name, in, result, dryRun)}
	s.a = s.Accounts[s.text("accountId")]
	if r.isRevoked(actor) && !strings.HasPrefix(name, "signIn") {
		s.refusals = []string{"UNAUTHENTICATED"}
	} else {
		s.run(rules[name])
	}
	if s.refusals == nil && s.a != nil && s.Accounts[s.a.ID] != nil {
		s.refuseIf(gainedAtAnyTime(r.state, s.state, s.a.ID, actor), "ESCALATION")
	}
	if (result.Code() != "" || s.refusals != nil) && !slices.Contains(s.refusals, result.Code()) {
		r.t.Fatalf("%s gave %q, and the model wants %q", name, result.Code(), s.refusals)
	}
	r.checkNothingLeaks(actor, result)
	if s.refusals != nil || dryRun {
		return
	}

	formerEmail := r.Emails[s.text("userId")]
	r.state = s.state
	switch name {
	case "usageAdjust":
		result.Is(name+".used", s.root(s.a).Clients)
	case "accountCreate", "subAccountCreate":
		r.adopt(s)
	case "apiKeyCreate":
		r.clients[s.created] = r.server.Client(result.String(name + ".secret"))
	case "accountImport":
		if result.Is(name+".created", r.Accounts[s.created] == nil); r.Accounts[s.created] == nil {
			r.adopt(s)
		}
	case "signOut":
		r.signInAgain(actor)
	case "userEmailSet":
		if id := s.text("userId"); r.Verified[id] && formerEmail != r.Emails[id] {
			r.signInAgain(id)
		}
	}
}

// signInAgain checks that a person's session has ended, and gives them another.
func (r *run) signInAgain(id string) {
	r.clients[id].In(r.t).Query(`{ viewer { kind } }`).Is("viewer", nil)
	r.server.UnreadMail(r.Emails[id])
	r.clients[id] = r.server.SignIn(r.Emails[id])
}

func (r *run) send(as *Client, field string, in Vars, dryRun bool) *Result {
	name, selection, _ := strings.Cut(field, " ")
	directive := map[bool]string{true: "@dryRun"}[dryRun]
	if name != "memberImport" {
		// A managed role goes by its key about half the time.
		if a := r.Accounts[fmt.Sprint(in["accountId"])]; a != nil {
			if role := a.Roles[fmt.Sprint(in["roleId"])]; role != nil && role.Key != "" && r.random.IntN(2) == 0 {
				in = maps.Clone(in)
				in["roleKey"] = role.Key
				delete(in, "roleId")
			}
		}
		return as.Do(fmt.Sprintf("mutation($input: %s!) %s { %s(input: $input) %s }", InputType(name), directive, name, selection), Vars{"input": in})
	}
	// A file names a role by its name, so one that the account lacks, or has only in the other scope, is left out.
	roleName := ""
	if role := r.Accounts[in["accountId"].(string)].Roles[fmt.Sprint(in["roleId"])]; role != nil && role.Scope == "ACCOUNT" {
		roleName = role.Name
	} else {
		delete(in, "roleId")
	}
	return as.Upload(fmt.Sprintf(`mutation($file: Upload!) %s { memberImport(input: {accountId: %q, file: $file}) %s }`, directive, in["accountId"], selection),
		fmt.Sprintf("email,first name,last name,role\n%s,A,B,%s\n", in["email"], roleName))
}

func (r *run) createdID(name string, in Vars, result *Result, dryRun bool) string {
	newcomer := map[bool]any{true: in["email"]}[name == "memberImport"]
	if name == "membersApply" {
		newcomer = in["changes"].([]Vars)[0]["email"]
	}
	if newcomer != nil && result.Code() == "" && !dryRun {
		a := r.Accounts[in["accountId"].(string)]
		return r.api(a).Get(r.clients[a.Owner].In(r.t), `members(search: %q) { nodes { userId } }`, newcomer).OK().String("members.nodes.0.userId")
	}
	for _, path := range []string{".id", ".apiKey.id", ".webhook.id", ".account.id"} {
		if id, ok := result.Get(name + path).(string); ok {
			return id
		}
	}
	return "nothing"
}

func (r *run) isRevoked(who string) bool {
	return who != operator && r.Emails[who] == "" &&
		!slices.ContainsFunc(slices.Collect(maps.Values(r.Accounts)), func(a *account) bool { return a.Holders[who] != nil })
}

func (r *run) api(a *account) *Account { return &Account{ID: a.ID} }
