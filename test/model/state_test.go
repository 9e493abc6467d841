// Package model runs random sequences of every mutation, and compares each outcome with a small model of the rules
// that shares no code with the product.
package model

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"
)

const masterKey = "account:manage:applications"

// state is all that the model knows. Its fields are exported so that JSON can copy it.
type state struct {
	Now             int
	OperatorIsStaff bool
	Accounts        map[string]*account
	// Emails holds every known person's address, by id.
	Emails           map[string]string
	Verified         map[string]bool
	PlatformWebhooks map[string]*webhook
	// ExternalIDs holds the vendor's ids, by the id of the account, application or user. It outlasts those.
	ExternalIDs map[string]string
}

type account struct {
	ID, Name, Parent, Owner string
	DefaultApp              string
	Apps                    map[string]bool
	Roles                   map[string]*role
	Holders                 map[string]*holder // members and keys
	Groups                  map[string]*group
	RevokedKeys             map[string]bool
	// Former holds whoever has left or been removed.
	Former map[string]bool
	// Marked holds whoever left while suspended, and has not been invited since.
	Marked    map[string]bool
	Webhooks  map[string]*webhook
	Resources map[string]resource

	// These count on a root account.
	Status   string
	Limits   map[string]int
	Features []string
	Tokens   int
	Clients  int
	Events   map[string]int
}

type role struct {
	Name, Scope, Type string
	IsDefault         bool
	Slugs             []string
	// Key marks a managed role.
	Key string
}

type holder struct {
	Role      string
	Apps      map[string]string
	Groups    map[string]bool
	Ends      map[string]int
	Suspended bool
	Pending   bool
	IsKey     bool
	Creators  []string
}

type webhook struct {
	Maker string
	Off   bool
}

type resource struct{ Kind, App string }

func (s *state) clone() (copied *state) {
	text, _ := json.Marshal(s)
	if err := json.Unmarshal(text, &copied); err != nil {
		panic(err)
	}
	return copied
}

// allRestored returns the accounts as they would be with nobody suspended.
func (s *state) allRestored() map[string]*account {
	accounts := s.clone().Accounts
	for _, a := range accounts {
		for _, h := range a.Holders {
			h.Suspended = false
		}
	}
	return accounts
}

func (s *state) root(a *account) *account {
	if a.Parent != "" {
		return s.Accounts[a.Parent]
	}
	return a
}

// below lists an account and its sub-accounts.
func (s *state) below(a *account) []*account {
	tree := []*account{a}
	for _, id := range keys(s.Accounts) {
		if s.Accounts[id].Parent == a.ID {
			tree = append(tree, s.Accounts[id])
		}
	}
	return tree
}

// used counts across an account's whole tree.
func (s *state) used(a *account, limit string) int {
	counted := map[string]bool{}
	for _, each := range s.below(s.root(a)) {
		for id, h := range each.Holders {
			if limit == "users" && !h.IsKey {
				counted[id] = true
			}
		}
		for id, r := range each.Resources {
			if limit == "devices" && r.Kind == "DEVICE" {
				counted[id] = true
			}
		}
		for id := range each.Apps {
			if limit == "applications" {
				counted[id] = true
			}
		}
		if limit == "subAccounts" && each.Parent != "" {
			counted[each.ID] = true
		}
	}
	return len(counted)
}

func (a *account) slugs(roleID string) []string {
	if r := a.Roles[roleID]; r != nil {
		return r.Slugs
	}
	return nil
}

func (a *account) roleOfType(kind string) string {
	for id, r := range a.Roles {
		if r.Type == kind {
			return id
		}
	}
	return ""
}

// granted returns the slugs of both scopes that someone has been given, the account's state aside.
func (a *account) granted(who, app string) []string {
	h := a.Holders[who]
	switch {
	case h == nil || h.Suspended:
		return nil
	case who == a.Owner:
		return allSlugs
	}
	var slugs []string
	for _, each := range a.withGroups(h) {
		slugs = slices.Concat(slugs, a.slugs(each.Role), a.slugs(each.Apps[app]))
	}
	if slices.Contains(slugs, masterKey) {
		return slices.Concat(slugs, withPrefix(allSlugs, "app:"))
	}
	return slugs
}

// withheld returns the code with which an account's state or plan refuses a slug, or "".
func (s *state) withheld(a *account, slug string) string {
	switch status := s.root(a).Status; {
	case status == "EXPIRED" && slug != "account:read:billing":
		return "ACCOUNT_BLOCKED"
	case status == "GRACE_PERIOD" && !strings.Contains(slug, ":read:") && slug != "account:update:billing" &&
		!slices.Contains(catalog.graceful, slug):
		return "ACCOUNT_READ_ONLY"
	case catalog.needs[slug] != "" && !slices.Contains(s.root(a).Features, catalog.needs[slug]):
		return "PLAN_FEATURE"
	default:
		return ""
	}
}

// inForce returns the slugs with a prefix that someone can use now, sorted.
func (s *state) inForce(a *account, who, app, prefix string) []string {
	return sorted(slices.DeleteFunc(withPrefix(a.granted(who, app), prefix), func(slug string) bool {
		return s.withheld(a, slug) != ""
	}))
}

// gained applies the manual's rules against gaining by one's own act, a sentence at a time. It takes a suspended
// member's roles as they are in the two accounts that it is given.
func gained(before, after *account, actor string) bool {
	if before.Holders[actor] == nil || actor == before.Owner {
		return false
	}
	// newTo lists what someone has afterwards, in any application, that none of these had there before.
	newTo := func(who string, these ...string) (slugs []string) {
		for app := range after.Apps {
			if who == actor && !before.Apps[app] && after.Holders[who] != nil && after.Holders[who].Apps[app] != "" {
				continue // "The creator's role is the one exception."
			}
			slugs = append(slugs, slices.DeleteFunc(slices.Clone(after.granted(who, app)), func(slug string) bool {
				return slices.ContainsFunc(these, func(other string) bool { return slices.Contains(before.granted(other, app), slug) })
			})...)
		}
		return slugs
	}
	// "What a key does is also the act of each of its makers."
	actors := append([]string{actor}, before.Holders[actor].Creators...)
	for _, who := range actors {
		// "Nobody gains a slug by their own act."
		if newTo(who, who) != nil {
			return true
		}
		// "No key brings back its maker."
		if !before.isActive(who) && after.isActive(who) {
			return true
		}
		// "By your act, a key of yours gains only what you hold, or what the key that acts for you holds."
		for key, h := range after.Holders {
			if slices.Contains(h.Creators, who) && newTo(key, key, who, actor) != nil {
				return true
			}
		}
	}
	return false
}

// gainedEitherWay also looks as if nobody were suspended, since a later restoring would bring a gain out.
func gainedEitherWay(before, after *state, accountID, actor string) bool {
	return gained(before.Accounts[accountID], after.Accounts[accountID], actor) ||
		gained(before.allRestored()[accountID], after.allRestored()[accountID], actor)
}

func (a *account) isActive(who string) bool {
	return a.Holders[who] != nil && !a.Holders[who].Suspended
}

// personBehind returns a person themselves, or the one who made a key.
func (a *account) personBehind(who string) string {
	if h := a.Holders[who]; h != nil && h.IsKey {
		return h.Creators[0]
	}
	return who
}

// allSlugs is the catalog, as the server lists it.
var allSlugs []string

func withPrefix(slugs []string, prefix string) []string {
	return slices.DeleteFunc(slices.Clone(slugs), func(slug string) bool { return !strings.HasPrefix(slug, prefix) })
}

func subset(some, all []string) bool {
	return !slices.ContainsFunc(some, func(slug string) bool { return !slices.Contains(all, slug) })
}

func sorted(items []string) []string {
	return slices.Compact(append([]string{}, slices.Sorted(slices.Values(items))...))
}

// keys is in creation order, since ids are UUIDv7. That keeps a seed's choices the same from run to run. A managed
// role's id is not one, so roles have roleIDs.
func keys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }
