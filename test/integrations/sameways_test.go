package integrations

import (
	"cmp"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	. "tenantry/test/harness"
)

var (
	seeds  = flag.Int("seeds", 5, "how many random accounts the property test builds")
	rounds = flag.Int("rounds", 10, "how many random lists of changes it makes in each")
)

// wish is one change, in names. Each way of making it turns those into its own account's ids.
type wish struct {
	person, firstName, phone, role, application, applicationRole, suspended string
	remove, unseat                                                          bool
}

// twin is one of several accounts that start alike, each on a server of its own and changed by one way.
type twin struct {
	*Account
	actor *Client
	// ids holds the id of each role and application by name.
	ids map[string]string
}

var (
	accountRoles     = []string{"Reader", "Manager", "Strong"}
	applicationRoles = []string{"Viewer", "Operator"}
	applications     = []string{"Default", "Second"}
	people           = strings.Fields("owner actor p0 p1 p2 p3 p4 p5 p6 p7 p8 p9")
)

func address(person string) string { return person + "@example.com" }

func TestApplyImportAndSingleMutationsLeaveTheSame(t *testing.T) {
	t.Parallel()
	for seed := range uint64(*seeds) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			random := rand.New(rand.NewPCG(seed, 2))
			// The actor can always read the members, as the single mutations' way must to choose its steps.
			slugs := []string{readUsers, createUsers, updateUsers, deleteUsers, "account:manage:applications"}
			if lacks := int(seed) % len(slugs); lacks > 0 {
				slugs = slices.Delete(slugs, lacks, lacks+1)
			}
			byApply, byImport, bySteps := newTwin(t, slugs), newTwin(t, slugs), newTwin(t, slugs)
			var refused, kept int
			for round := range *rounds {
				fitsAFile := round%2 == 0
				wishes, before := randomWishes(random, fitsAFile), bySteps.state(false)
				// Single mutations keep what is not refused. The other ways keep nothing then, and are sent that part again.
				refusals, granted := bySteps.steps(wishes)
				second := byImport.upload
				if !fitsAFile {
					second = byImport.apply
				}
				for way, each := range map[*twin]func([]wish) map[int]string{byApply: byApply.apply, byImport: second} {
					if Equal(t, "the refusals", each(wishes), refusals); len(refusals) > 0 {
						Equal(t, "what a refusal left", way.state(false), before)
						Equal(t, "the refusals of the rest", each(granted), map[int]string{})
					}
					if Equal(t, "the members and the audit log", way.state(false), bySteps.state(false)); t.Failed() {
						t.Fatalf("in round %d, by a file: %t, after %+v", round, fitsAFile && way == byImport, wishes)
					}
				}
				refused, kept = refused+len(refusals), kept+len(granted)
			}
			// Each server has kept its own drafts, and has never read the account again.
			for _, each := range []*twin{byApply, byImport, bySteps} {
				Equal(t, "what a fresh replica reads", each.state(true), each.state(false))
			}
			if t.Logf("%d changes kept and %d refused", kept, refused); kept == 0 || refused == 0 {
				t.Error("the changes were all kept or all refused")
			}
		})
	}
}

func newTwin(t *testing.T, slugs []string) *twin {
	s := Start(t)
	s.Clock.Set(time.Date(2031, 6, 15, 0, 0, 0, 0, time.UTC))
	w := &twin{Account: s.SignIn(address("owner")).CreateAccount("Acme")}
	w.SetPlan(Vars{"planKey": "scale", "limits": Vars{"users": 8}})
	w.ids = map[string]string{"Default": w.Default, "Second": w.Application("Second")}
	for i, held := range [][]string{{readUsers}, slugs, {updateSettings}} {
		input := Vars{"scope": "ACCOUNT", "name": accountRoles[i], "permissions": held}
		w.ids[accountRoles[i]] = w.Do(w.Owner, "roleCreate { id }", input).OK().String("id")
	}
	for _, name := range applicationRoles {
		w.ids[name] = w.RoleNamed("APPLICATION", name)
	}
	w.Do(w.Owner, "memberInvite { userId }", Vars{"email": address("actor"), "firstName": "Actor", "roleId": w.ids["Manager"]}).OK()
	w.actor = s.Accept(s.NextMail(address("actor"), "invited"))
	return w
}

// randomWishes names each person once if they are to fit a file, which also removes nobody.
func randomWishes(random *rand.Rand, fitsAFile bool) []wish {
	sometimes := func(choices ...string) string {
		if random.IntN(5) < 3 {
			return ""
		}
		return choices[random.IntN(len(choices))]
	}
	var wishes []wish
	for _, i := range random.Perm(len(people))[:7] {
		if !fitsAFile {
			i = random.IntN(len(people)/2) * 2
		}
		w := wish{person: people[i], firstName: cmp.Or(sometimes("Ann", "Bo"), sometimes("Cy")), phone: sometimes("+14155550123", "+14155550124")}
		if w.application = cmp.Or(sometimes(applications...), sometimes("Default")); w.application != "" {
			w.applicationRole = sometimes(applicationRoles...)
		}
		if w.person != "actor" { // who would lose the right to read
			w.role, w.suspended = sometimes(accountRoles...), sometimes("yes", "no")
		}
		switch choice := random.IntN(6); {
		case fitsAFile:
		case choice == 0:
			w = wish{person: w.person, remove: true}
		case choice == 1:
			w = wish{person: w.person, application: "Default", unseat: true}
		}
		wishes = append(wishes, w)
	}
	return wishes
}

// given leaves out the fields that are blank.
func given(fields Vars) Vars {
	maps.DeleteFunc(fields, func(_ string, value any) bool { return value == "" })
	return fields
}

// refusalsOf returns the code of each faulty change, by its place from 0.
func refusalsOf(r *Result, firstLine int) map[int]string {
	codes := map[int]string{}
	for _, row := range faultyRows(r) {
		var line int
		var code string
		_, _ = fmt.Sscan(row, &line, &code)
		codes[line-firstLine] = code
	}
	if len(codes) == 0 {
		r.OK()
	}
	return codes
}

func (w *twin) apply(wishes []wish) map[int]string {
	var changes []Vars
	for _, each := range wishes {
		change := given(Vars{
			"email": address(each.person), "firstName": each.firstName, "phone": each.phone, "roleId": w.ids[each.role],
			"applicationId": w.ids[each.application], "applicationRoleId": w.ids[each.applicationRole],
			"remove": each.remove, "removeFromApplication": each.unseat,
		})
		if each.suspended != "" {
			change["suspended"] = each.suspended == "yes"
		}
		changes = append(changes, change)
	}
	return refusalsOf(apply(w.Account, w.actor, changes...), 1)
}

func (w *twin) upload(wishes []wish) map[int]string {
	var rows []string
	for _, each := range wishes {
		rows = append(rows, strings.Join([]string{
			address(each.person), each.firstName, "", each.phone, each.role, each.application, each.applicationRole, each.suspended,
		}, ","))
	}
	if rows == nil {
		return map[int]string{}
	}
	return refusalsOf(importRows(w.Account, w.actor, rows...), 2)
}

// steps makes the wishes by single mutations. It returns each wish's refusal, and the parts that came before it.
func (w *twin) steps(wishes []wish) (refusals map[int]string, granted []wish) {
	refusals = map[int]string{}
	for i, each := range wishes {
		done := wish{}
		for _, step := range w.stepsFor(each) {
			if code := step.run().Code(); code != "" {
				refusals[i] = code
				break
			}
			step.note(&done)
		}
		if done != (wish{}) {
			done.person = each.person
			granted = append(granted, done)
		}
	}
	return refusals, granted
}

type singleStep struct {
	run  func() *Result
	note func(done *wish)
}

// stepsFor follows the manual's table of what a change acts as.
func (w *twin) stepsFor(it wish) (steps []singleStep) {
	now := w.Get(w.Owner, `members(search: %q) { nodes { userId firstName phone status role { name } applicationRoles { application { name } role { name } } } }`,
		address(it.person)).OK()
	has := func(field string) string {
		text, _ := now.Get("members.nodes.0." + field).(string)
		return text
	}
	step := func(mutation string, input Vars, note func(*wish)) {
		steps = append(steps, singleStep{note: note, run: func() *Result {
			if _, byID := input["userId"]; byID {
				found, _ := w.Get(w.Owner, `members(search: %q) { nodes { userId } }`, address(it.person)).Get("members.nodes.0.userId").(string)
				input["userId"] = cmp.Or(found, w.ID)
			}
			return w.Do(w.actor, mutation, given(input))
		}})
	}
	details := func(done *wish) { done.firstName, done.phone, done.role = it.firstName, it.phone, it.role }
	place := func(done *wish) { done.application, done.applicationRole = it.application, it.applicationRole }
	add := Vars{"email": address(it.person), "applicationId": w.ids[it.application], "roleId": w.ids[it.applicationRole], "firstName": it.firstName, "phone": it.phone}
	suspend := func() {
		if mutation := map[string]string{"yes": "memberSuspend", "no": "memberRestore"}[it.suspended]; mutation != "" && (it.suspended == "yes") != (has("status") == "SUSPENDED") {
			step(mutation+" { status }", Vars{"userId": nil}, func(done *wish) { done.suspended = it.suspended })
		}
	}

	switch {
	case it.remove:
		step("memberRemove", Vars{"userId": nil}, func(done *wish) { done.remove = true })
	case it.unseat:
		step("applicationMemberRemove", Vars{"userId": nil, "applicationId": w.ids[it.application]}, func(done *wish) { *done = it })
	case has("userId") == "" && it.application != "" && it.role == "":
		step("applicationMemberAdd { status }", add, func(done *wish) { details(done); place(done) })
		suspend()
	case has("userId") == "":
		step("memberInvite { status }", Vars{"email": address(it.person), "firstName": it.firstName, "phone": it.phone, "roleId": w.ids[it.role]},
			func(done *wish) { details(done); done.person = it.person })
		if it.application != "" {
			step("applicationMemberAdd { status }", add, place)
		}
		suspend()
	default:
		differs := func(wished, field string) bool { return wished != "" && wished != has(field) }
		if differs(it.firstName, "firstName") || differs(it.phone, "phone") || differs(it.role, "role.name") {
			step("memberUpdate { status }", Vars{"userId": nil, "firstName": it.firstName, "phone": it.phone, "roleId": w.ids[it.role]}, details)
		}
		suspend()
		held := slices.Index(now.Strings("members.nodes.0.applicationRoles.application.name"), it.application)
		if it.application != "" && held < 0 {
			step("applicationMemberAdd { status }", add, place)
		} else if differs(it.applicationRole, fmt.Sprintf("applicationRoles.%d.role.name", max(held, 0))) {
			step("applicationMemberUpdate { status }", Vars{"userId": nil, "applicationId": w.ids[it.application], "roleId": w.ids[it.applicationRole]}, place)
		}
	}
	return steps
}

var anID = regexp.MustCompile(`[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}`)

// state returns the members and the audit log, with each id numbered in the order in which it first shows.
func (w *twin) state(onANewReplica bool) string {
	owner := w.Owner
	if onANewReplica {
		owner = owner.On(owner.Server.Replica())
	}
	text := w.Get(owner, `members(orderBy: {field: FIRST_NAME}) { totalCount nodes { userId email firstName lastName phone status role { name }
			applicationRoles { application { name } role { name } } } }
		applications { nodes { members { nodes { email } } } }
		auditEvents(first: 200) { totalCount nodes { action actorId actorName targetType targetId before after } }`).OK().Raw
	numbers := map[string]int{}
	return anID.ReplaceAllStringFunc(text, func(id string) string {
		numbers[id] = cmp.Or(numbers[id], len(numbers)+1)
		return fmt.Sprint("#", numbers[id])
	})
}
