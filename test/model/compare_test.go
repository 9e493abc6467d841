package model

import (
	"fmt"
	"slices"
	"strings"

	. "tenantry/test/harness"
)

// adopt adds a new account to the model. Only the ids come from the server; compareContents checks the rest.
func (r *run) adopt(s *step) {
	a := &account{
		ID: s.created, Name: s.text("name"), Owner: s.actor, Status: "ACTIVE", Features: catalog.included["scale"],
		Limits: map[string]int{"users": 10, "devices": 50, "subAccounts": 10, "monthlyTokens": 1 << 40},
		Roles:  map[string]*role{}, Resources: map[string]resource{}, Events: map[string]int{}, Groups: map[string]*group{},
		RevokedKeys: map[string]bool{}, Former: map[string]bool{}, Marked: map[string]bool{}, Webhooks: map[string]*webhook{},
	}
	if owner, ok := s.in["owner"].(Vars); ok {
		a.Owner = s.holderOf(owner["email"].(string))
	}
	if s.a != nil {
		a.Parent, a.Owner = s.a.ID, s.a.Owner
	}
	ids := r.api(a).Get(r.clients[a.Owner].In(r.t), `defaultApplication { id } roles { nodes { id } }`).OK()
	a.DefaultApp = ids.String("defaultApplication.id")
	a.Apps = map[string]bool{a.DefaultApp: true}

	for i, seed := range catalog.startingRoles() {
		a.Roles[ids.Strings("roles.nodes.id")[i]] = &seed
	}
	a.Holders = map[string]*holder{a.Owner: newHolder(a.roleOfType("OWNER"))}
	if s.actor != a.Owner && r.Emails[s.actor] != "" {
		a.Holders[s.actor] = newHolder(a.roleOfType("ADMIN"))
		if s.a != nil {
			a.Holders[s.actor].setEnd(ownRole, s.holdsUntil("account:create:sub_accounts"))
		}
	}
	r.Accounts[a.ID] = a
	r.compareContents(a)
}

// compareContents checks all that the Owner can list. As the model never has two Owners or none, and never passes a
// limit, neither then has the server.
func (r *run) compareContents(a *account) {
	owner := r.clients[a.Owner].In(r.t)
	a.Holders[a.Owner].Pending = false // they ask for their access
	r.api(a).Get(owner, `name status access { role { type } features }`).OK().
		Is("name", a.Name).Is("status", r.root(a).Status).Is("access.role.type", "OWNER").Is("access.features", sorted(r.root(a).Features))
	if r.root(a).Status == "EXPIRED" {
		return
	}
	r.compareGroups(a, owner)
	const grants = `role { id } applicationRoles { expiresAt application { id } role { id } }`
	listed := r.api(a).Get(owner, `defaultApplication { id } applications { nodes { id } } subAccounts { nodes { id } } webhooks { nodes { id enabled createdBy { userId } } }
		roles(first: 200) { nodes { id name permissions } } devices { nodes { id } }
		members { nodes { id: userId email status joinedAt roleExpiresAt %s } } apiKeys(first: 200) { nodes { id revokedAt %s } }`, grants, grants).OK()

	var got, want []string
	for _, list := range []string{"applications", "subAccounts", "webhooks", "devices"} {
		got = append(got, listed.Strings(list+".nodes.id")...)
	}
	want = slices.Concat(keys(a.Apps), keys(a.Webhooks))
	for _, child := range r.below(a)[1:] {
		want = append(want, child.ID)
	}
	for id, res := range a.Resources {
		if res.Kind == "DEVICE" {
			want = append(want, id)
		}
	}

	for i, id := range listed.Strings("webhooks.nodes.id") {
		if hook := a.Webhooks[id]; hook != nil {
			maker := map[bool]Vars{true: {"userId": hook.Maker}}[r.Emails[hook.Maker] != ""] // null once they are erased
			listed.Is(fmt.Sprint("webhooks.nodes.", i), Vars{"id": id, "enabled": !hook.Off, "createdBy": maker})
		}
	}
	for i, id := range listed.Strings("roles.nodes.id") {
		node := fmt.Sprint("roles.nodes.", i)
		got = append(got, fmt.Sprint(id, listed.String(node+".name"), sorted(listed.Strings(node+".permissions"))))
	}
	for id, role := range a.Roles {
		want = append(want, fmt.Sprint(id, role.Name, sorted(role.Slugs)))
	}

	for _, list := range []string{"members", "apiKeys"} {
		for i, id := range listed.Strings(list + ".nodes.id") {
			node := fmt.Sprint(list, ".nodes.", i)
			roleID, _ := listed.Get(node + ".role.id").(string)
			if known := a.Holders[id]; known != nil && !known.IsKey {
				listed.Is(node+".email", r.Emails[id])
				Equal(r.t, id+" is pending", listed.Get(node+".joinedAt") == nil, known.Pending)
				r.isEndShown(id, listed.Get(node+".roleExpiresAt"), known.end(ownRole))
				for j, app := range listed.Strings(node + ".applicationRoles.application.id") {
					r.isEndShown(id+" in "+app, listed.Get(fmt.Sprint(node, ".applicationRoles.", j, ".expiresAt")), known.end(app))
				}
			}
			h := newHolder(roleID)
			for j, app := range listed.Strings(node + ".applicationRoles.application.id") {
				h.Apps[app] = listed.Strings(node + ".applicationRoles.role.id")[j]
			}
			got = append(got, fmt.Sprint(id, h.Role, h.Apps, listed.Get(node+".status") == "SUSPENDED", listed.Get(node+".revokedAt") != nil))
		}
	}
	for id, h := range a.Holders {
		want = append(want, fmt.Sprint(id, h.Role, h.Apps, h.Suspended, false))
	}
	for id := range a.RevokedKeys {
		want = append(want, fmt.Sprint(id, "", map[string]string{}, false, true))
	}
	listed.Is("defaultApplication.id", a.DefaultApp)
	Equal(r.t, "what the account holds", sorted(got), sorted(want))
}

// compareAccess checks someone's slugs in the account and in each of its applications.
func (r *run) compareAccess(a *account, who string) {
	selection := fmt.Sprintf(`account(id: %q) { access { permissions } }`, a.ID)
	for i, app := range keys(a.Apps) {
		selection += fmt.Sprintf(` app%d: application(accountId: %q, id: %q) { access { permissions } }`, i, a.ID, app)
	}
	result := r.clients[who].In(r.t).Query(`{ %s }`, selection)
	switch h := a.Holders[who]; {
	case r.isRevoked(who):
		result.Fails("UNAUTHENTICATED")
	case who == operator || (h != nil && h.Suspended):
		result.Fails("FORBIDDEN")
	case h == nil:
		result.Fails("NOT_FOUND").Is("account", nil).Is("app0", nil)
	default:
		h.Pending = false
		Equal(r.t, who+" in the account", sorted(result.OK().Strings("account.access.permissions")), r.inForce(a, who, "", "account:"))
		for i, app := range keys(a.Apps) {
			Equal(r.t, who+" in "+app, sorted(result.Strings(fmt.Sprint("app", i, ".access.permissions"))), r.inForce(a, who, app, "app:"))
		}
	}
}

// checkNothingLeaks looks in an answer for the id of anything in a tree that the actor has no part in.
func (r *run) checkNothingLeaks(actor string, result *Result) {
	for _, a := range r.Accounts {
		if actor == operator || slices.ContainsFunc(r.below(r.root(a)), func(each *account) bool { return each.Holders[actor] != nil }) {
			continue
		}
		for _, id := range slices.Concat([]string{a.ID}, keys(a.Apps), keys(a.Roles), keys(a.Groups), keys(a.Resources), keys(a.Webhooks)) {
			if strings.Contains(result.Raw, id) {
				r.t.Fatalf("%s was shown %s of another account", actor, id)
			}
		}
	}
}
