package model

import (
	"cmp"
	"slices"
	"strings"

	. "tenantry/test/harness"
)

const operator = "operator"

// step is the model's run of one mutation, on a copy of the state that is kept only if nothing refuses it.
type step struct {
	*state
	a     *account // nil if it does not exist
	actor string
	in    Vars
	// created is the id of what the server created, or a stand-in if it created nothing.
	created string
	// refusals are the codes of the rules that the step breaks. The server may give any of them.
	refusals []string
}

type stopped struct{}

func (s *step) refuseIf(broken bool, code string) {
	if broken {
		s.refusals = append(s.refusals, code)
	}
}

// stopIf is refuseIf for a rule without which the rest makes no sense.
func (s *step) stopIf(broken bool, code string) {
	if s.refuseIf(broken, code); broken {
		panic(stopped{})
	}
}

func (s *step) run(rule func(*step)) {
	defer func() {
		if r := recover(); r != nil && r != (stopped{}) {
			panic(r)
		}
	}()
	rule(s)
}

func (s *step) text(name string) string {
	text, _ := s.in[name].(string)
	return text
}

func (s *step) app() string { return cmp.Or(s.text("applicationId"), s.a.DefaultApp) }

func (s *step) mine() []string { return s.a.granted(s.actor, s.app()) }

func (s *step) person() {
	s.stopIf(s.Emails[s.actor] == "", "FORBIDDEN")
}

func (s *step) operatorOnly() {
	s.stopIf(s.actor != operator, "FORBIDDEN")
	s.stopIf(s.a == nil, "NOT_FOUND")
}

// reach is what every rule inside an account starts with.
func (s *step) reach() {
	s.stopIf(s.a == nil || (s.a.Holders[s.actor] == nil && s.actor != operator), "NOT_FOUND")
	s.stopIf(s.actor != operator && s.a.Holders[s.actor].Suspended, "FORBIDDEN")
	s.stopIf(!s.a.Apps[s.app()], "NOT_FOUND")
}

func (s *step) member() {
	s.reach()
	s.stopIf(s.actor == operator, "FORBIDDEN")
}

func (s *step) takesAway(anyOf ...string) {
	s.member()
	s.stopIf(!slices.ContainsFunc(anyOf, func(slug string) bool { return slices.Contains(s.mine(), slug) }), "FORBIDDEN")
}

func (s *step) needs(anyOf ...string) {
	s.member()
	s.lapse(anyOf[0])
	s.takesAway(anyOf...)
}

func (s *step) lapse(slug string) {
	code := s.withheld(s.a, slug)
	s.stopIf(code != "", code)
}

func (s *step) room(limit string) {
	most, limited := s.root(s.a).Limits[limit]
	s.refuseIf(limited && s.used(s.a, limit) >= most, "PLAN_LIMIT")
}

func (s *step) role(id string) *role {
	s.stopIf(s.a.Roles[id] == nil, "NOT_FOUND")
	return s.a.Roles[id]
}

func (s *step) roleOf(id, scope string) *role {
	s.stopIf(s.role(id).Scope != scope, "BAD_INPUT")
	return s.a.Roles[id]
}

// assign checks giving a role to a person until an end. No role at all is always allowed.
func (s *step) assign(id, scope string, until int) { s.assignIn(s.app(), id, scope, until) }

func (s *step) assignIn(app, id, scope string, until int) {
	if id == "" {
		return
	}
	r := s.roleOf(id, scope)
	s.stopIf(r.Type == "OWNER", "PROTECTED")
	mine := s.mineUntil(until, app)
	givesAny := scope == "APPLICATION" && slices.Contains(mine, "account:update:users")
	s.refuseIf(!givesAny && !subset(r.Slugs, mine), "ESCALATION")
}

func (s *step) target() *holder {
	h := s.a.Holders[s.text("userId")]
	s.stopIf(h == nil || h.IsKey, "NOT_FOUND")
	return h
}

func (s *step) targetNotOwner() *holder {
	h := s.target()
	s.refuseIf(s.text("userId") == s.a.Owner, "PROTECTED")
	return h
}

// invitee returns the id of the input's address, and whether it was known.
func (s *step) invitee() (id string, known bool) {
	if id := s.holderOf(s.text("email")); id != "" {
		return id, true
	}
	s.Emails[s.created] = s.text("email")
	return s.created, false
}

func (s *step) join(id, roleID string) {
	if !slices.ContainsFunc(s.below(s.root(s.a)), func(a *account) bool { return a.Holders[id] != nil }) {
		s.room("users")
	}
	if s.a.Marked[id] {
		s.needs("account:create:users")
		delete(s.a.Marked, id)
	}
	s.a.Holders[id] = newHolder(roleID)
	s.a.Holders[id].Pending = true
}

func newHolder(roleID string) *holder {
	return &holder{Role: roleID, Apps: map[string]string{}, Groups: map[string]bool{}, Ends: map[string]int{}}
}

func (s *step) addRole(scope string, slugs []string) {
	s.refuseIf(scope == "ACCOUNT" && !subset(slugs, s.mine()), "ESCALATION")
	s.nameRole("", scope)
	s.a.Roles[s.created] = &role{Name: s.text("name"), Scope: scope, Type: "CUSTOM", Slugs: sorted(slugs)}
}

func (s *step) nameRole(own, scope string) {
	for id, r := range s.a.Roles {
		s.refuseIf(id != own && r.Scope == scope && strings.EqualFold(r.Name, s.text("name")), "CONFLICT")
	}
}

func (s *step) givenSlugs(scope string) []string {
	slugs := s.in["permissions"].([]string)
	s.stopIf(len(withPrefix(slugs, prefixOf[scope])) != len(slugs), "BAD_INPUT")
	return slugs
}

var prefixOf = map[string]string{"ACCOUNT": "account:", "APPLICATION": "app:"}

func (s *step) child() *account {
	child := s.Accounts[s.text("subAccountId")]
	s.stopIf(child == nil || child.Parent != s.a.ID, "NOT_FOUND")
	return child
}

func (s *step) resourceGuard(action string) {
	scope, kind := s.text("scope"), s.text("kind")
	s.stopIf(kind == "DASHBOARD" && scope == "ACCOUNT", "BAD_INPUT")
	slug := prefixOf[scope] + action + ":" + strings.ToLower(kind) + "s"
	s.stopIf(kind == "ATTRIBUTE" && action != "update" && s.actor != operator, "FORBIDDEN")
	if s.actor == operator {
		s.reach()
		s.lapse(slug)
	} else {
		s.needs(slug)
	}
}

func (s *step) findResource() {
	r, exists := s.a.Resources[s.text("resourceId")]
	anywhere := s.text("scope") == "ACCOUNT" && s.text("applicationId") == ""
	s.stopIf(!exists || r.Kind != s.text("kind") || (!anywhere && r.App != s.app()), "NOT_FOUND")
}

func (a *account) revoke(keyID string) {
	delete(a.Holders, keyID)
	a.RevokedKeys[keyID] = true
}

func (a *account) remove(userID string) {
	a.Former[userID] = a.Former[userID] || a.Holders[userID] != nil
	delete(a.Holders, userID)
}

func (a *account) endCredentialsOf(userID string) {
	for id, h := range a.Holders {
		if slices.Contains(h.Creators, userID) {
			a.revoke(id)
		}
	}
	for _, hook := range a.Webhooks {
		hook.Off = hook.Off || hook.Maker == userID
	}
}
