package model

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	. "tenantry/test/harness"
)

// rules says what each mutation needs and does. New accounts are read from the server and then checked, in adopt.
var rules = map[string]func(*step){
	"signInRequest":  func(*step) {},
	"signInComplete": func(s *step) { s.stopIf(true, "UNAUTHENTICATED") },
	"signOut":        (*step).person,
	"viewerUpdate":   (*step).person,
	"accountCreate":  (*step).person,
	"accountUpdate": func(s *step) {
		s.needs("account:update:settings")
		s.a.Name = s.text("name")
	},
	"accountDelete": func(s *step) {
		s.member()
		s.stopIf(s.actor != s.a.Owner, "FORBIDDEN")
		s.refuseIf(s.text("confirmName") != s.a.Name, "BAD_INPUT")
		for _, a := range s.below(s.a) {
			delete(s.Accounts, a.ID)
		}
	},
	"accountLeave": func(s *step) {
		if h := s.a.Holders[s.actor]; h != nil && h.Suspended && h.Pending {
			s.a.Marked[s.actor] = true
		} else {
			s.member()
		}
		s.person()
		s.refuseIf(s.actor == s.a.Owner, "PROTECTED")
		s.a.remove(s.actor)
	},
	"subAccountCreate": func(s *step) {
		s.needs("account:create:sub_accounts")
		s.refuseIf(s.a.Parent != "", "BAD_INPUT")
		s.room("subAccounts")
		s.room("applications")
	},
	"subAccountUpdate": func(s *step) {
		s.needs("account:update:sub_accounts")
		s.child().Name = s.text("name")
	},
	"subAccountDelete": func(s *step) {
		s.needs("account:delete:sub_accounts")
		delete(s.Accounts, s.child().ID)
	},

	"memberInvite": invite,
	"memberImport": func(s *step) {
		s.member()
		if id, _ := s.invitee(); s.a.Holders[id] != nil {
			s.stopIf(true, "unexpected") // the script imports only people who are not members
		}
		invite(s)
	},
	"memberUpdate": func(s *step) {
		s.needs("account:update:users")
		h := s.targetNotOwner()
		roleID, end := cmp.Or(s.text("roleId"), h.Role), s.endGiven(h.end(ownRole))
		s.stopIf(roleID == "" && end != never, "BAD_INPUT")
		if roleID != h.Role || end > h.end(ownRole) {
			s.assign(roleID, "ACCOUNT", end)
		}
		h.Role = roleID
		h.setEnd(ownRole, end)
	},
	"memberSuspend": func(s *step) {
		s.takesAway("account:update:users")
		s.targetNotOwner().Suspended = true
		s.refuseIf(s.text("userId") == s.actor, "PROTECTED")
	},
	"memberRestore": func(s *step) {
		s.needs("account:update:users")
		if h := s.targetNotOwner(); h.Suspended {
			s.assign(h.Role, "ACCOUNT", h.end(ownRole))
			for id := range h.Groups {
				s.assignGroup(s.a.Groups[id], h.end(id))
			}
			for app, roleID := range h.Apps {
				s.assignIn(app, roleID, "APPLICATION", h.end(app))
			}
			h.Suspended = false
		}
	},
	"memberRemove": removeMember,
	"memberCredentialsRevoke": func(s *step) {
		s.takesAway("account:update:settings")
		id := s.text("userId")
		s.stopIf(s.a.Holders[id] == nil && !s.a.Former[id], "NOT_FOUND")
		s.a.endCredentialsOf(id)
	},
	"memberResendInvitation": func(s *step) {
		s.needs("account:create:users")
		s.target()
	},

	"roleCreate": func(s *step) {
		s.needs("account:create:roles")
		s.addRole(s.text("scope"), s.givenSlugs(s.text("scope")))
	},
	"roleDuplicate": func(s *step) {
		s.needs("account:create:roles")
		original := s.role(s.text("roleId"))
		s.refuseIf(original.Type == "OWNER", "PROTECTED")
		s.addRole(original.Scope, original.Slugs)
	},
	"roleUpdate": updateRole,
	"roleDelete": deleteRole,

	"applicationCreate": func(s *step) {
		s.needs("account:create:applications")
		s.room("applications")
		s.a.Apps[s.created] = true
		if role := s.a.roleWithKey(catalog.creator); role != "" && !subset(withPrefix(allSlugs, "app:"), s.a.granted(s.actor, s.created)) {
			s.a.Holders[s.actor].setEnd(s.created, s.holdsUntil("account:create:applications"))
			s.a.Holders[s.actor].Apps[s.created] = role
		}
	},
	"applicationUpdate": func(s *step) { s.needs("account:update:applications") },
	"applicationSetDefault": func(s *step) {
		s.needs("account:update:applications")
		s.a.DefaultApp = s.app()
	},
	"applicationDelete": func(s *step) {
		s.needs("account:delete:applications")
		s.refuseIf(s.app() == s.a.DefaultApp, "PROTECTED")
		maps.DeleteFunc(s.a.Resources, func(_ string, r resource) bool {
			s.refuseIf(r.App == s.app() && s.in["deleteResources"] != true, "CONFLICT")
			return r.App == s.app()
		})
		for _, h := range s.a.roleHolders() {
			delete(h.Apps, s.app())
			delete(h.Ends, s.app())
		}
		delete(s.a.Apps, s.app())
	},
	"applicationMemberAdd": addToApplication,
	"applicationMemberUpdate": func(s *step) {
		s.needs("app:update:users", "account:update:users")
		h := seated(s)
		end := s.endGiven(h.end(s.app()))
		if h.Apps[s.app()] != s.text("roleId") || end > h.end(s.app()) {
			s.assign(s.text("roleId"), "APPLICATION", end)
		}
		h.Apps[s.app()] = s.text("roleId")
		h.setEnd(s.app(), end)
	},
	"applicationMemberRemove": func(s *step) {
		s.takesAway("app:delete:users", "account:update:users")
		h := seated(s)
		delete(h.Apps, s.app())
		delete(h.Ends, s.app())
	},

	"resourceCreate": func(s *step) {
		if s.resourceGuard("create"); s.text("kind") == "DEVICE" {
			s.room("devices")
		}
		s.a.Resources[s.created] = resource{s.text("kind"), s.app()}
	},
	"resourceUpdate": func(s *step) {
		s.resourceGuard("update")
		s.findResource()
	},
	"resourceDelete": func(s *step) {
		s.resourceGuard("delete")
		s.findResource()
		delete(s.a.Resources, s.text("resourceId"))
	},

	"billingCheckout": planNotSold, "billingChangePlan": planNotSold, "billingPortal": withoutStripe, "billingResume": withoutStripe,
	"billingCancel": func(s *step) {
		s.takesAway("account:update:billing")
		s.refuseIf(s.a.Parent != "", "BAD_INPUT")
		s.stopIf(true, "UNAVAILABLE")
	},

	"apiKeyCreate": createKey,
	"apiKeyRevoke": func(s *step) {
		s.takesAway("account:update:settings")
		id := s.text("apiKeyId")
		s.stopIf(!s.a.RevokedKeys[id] && (s.a.Holders[id] == nil || !s.a.Holders[id].IsKey), "NOT_FOUND")
		s.a.revoke(id)
	},
	"webhookCreate": func(s *step) {
		s.needs("account:update:settings")
		s.a.Webhooks[s.created] = &webhook{Maker: s.a.personBehind(s.actor)}
	},
	"webhookUpdate": func(s *step) {
		if s.takesAway("account:update:settings"); s.in["enabled"] == true {
			s.needs("account:update:settings")
		}
		findWebhook(s).Off = s.in["enabled"] == false
	},
	"webhookDelete": func(s *step) {
		findWebhook(s)
		delete(s.a.Webhooks, s.text("webhookId"))
	},
	"webhookTest": func(s *step) {
		s.needs("account:update:settings")
		s.stopIf(findWebhook(s).Off, "CONFLICT")
	},
	"webhookSecretRotate": func(s *step) {
		s.needs("account:update:settings")
		findWebhook(s)
	},
	"webhookRedeliver": func(s *step) {
		s.needs("account:update:settings")
		s.stopIf(true, "NOT_FOUND") // the script knows no delivery's id
	},

	"platformWebhookCreate": func(s *step) {
		s.staffOnly()
		s.stopIf(len(s.PlatformWebhooks) == 20, "TOO_LARGE")
		s.PlatformWebhooks[s.created] = &webhook{}
	},
	"platformWebhookUpdate":       func(s *step) { findPlatformWebhook(s).Off = s.in["enabled"] == false },
	"platformWebhookTest":         func(s *step) { s.stopIf(findPlatformWebhook(s).Off, "CONFLICT") },
	"platformWebhookSecretRotate": func(s *step) { findPlatformWebhook(s) },
	"platformWebhookDelete": func(s *step) {
		findPlatformWebhook(s)
		delete(s.PlatformWebhooks, s.text("webhookId"))
	},
	"platformWebhookRedeliver": func(s *step) {
		s.staffOnly()
		s.stopIf(true, "NOT_FOUND")
	},

	"accountPlanSet": func(s *step) {
		s.operatorOnly()
		s.stopIf(s.a.Parent != "", "BAD_INPUT")
		s.a.Limits, s.a.Status = s.in["limits"].(map[string]int), statusAfter[s.text("endsAt")]
		s.a.Features = sorted(slices.Concat(catalog.included[s.text("planKey")], s.in["features"].([]string)))
	},
	"accountStripeCustomerSet": func(s *step) {
		s.stopIf(!s.OperatorIsStaff, "FORBIDDEN")
		s.operatorOnly()
		s.stopIf(s.a.Parent != "", "BAD_INPUT")
		s.stopIf(true, "UNAVAILABLE")
	},
	"accountOwnerTransfer": transferOwner,
	"usageAdjust": func(s *step) {
		s.operatorOnly()
		s.stopIf(catalog.file == "", "BAD_INPUT")
		root, amount := s.root(s.a), s.in["amount"].(int)
		if earlier, counted := root.Events[s.text("eventId")]; counted {
			s.refuseIf(earlier != amount, "CONFLICT")
			return
		}
		if amount > 0 {
			s.lapse("any write")
			s.refuseIf(root.Clients+amount > 7, "PLAN_LIMIT")
		}
		root.Events[s.text("eventId")], root.Clients = amount, max(0, root.Clients+amount)
	},
	"usageRecord": func(s *step) {
		s.operatorOnly()
		root, amount := s.root(s.a), s.in["amount"].(int)
		if _, counted := root.Events[s.text("eventId")]; !counted {
			s.lapse("any write")
			s.refuseIf(root.Tokens+amount > root.Limits["monthlyTokens"], "PLAN_LIMIT")
			root.Events[s.text("eventId")], root.Tokens = amount, root.Tokens+amount
		}
	},
}

// membersApply is defined by the other rules, and so cannot stand in their table's literal.
func init() { rules["membersApply"] = applyChanges }

// applyChanges takes each change as its own mutation, until one is refused. Someone who may read the members needs
// nothing more for a change that changes nothing.
func applyChanges(s *step) {
	s.member()
	for _, change := range s.in["changes"].([]Vars) {
		before, one := s.clone(), &step{state: s.state, a: s.a, actor: s.actor, in: change, created: s.created}
		h, mutation, same := s.a.Holders[one.text("userId")], "memberUpdate", false
		switch {
		case change["email"] != nil:
			mutation = "memberInvite"
		case change["groupId"] != nil:
			one.in = Vars{"groupId": change["groupId"], "userId": change["userId"], "userIds": []string{one.text("userId")}}
			mutation, same = "groupMembersAdd", h != nil && h.Groups[one.text("groupId")]
		case change["remove"] == true:
			mutation = "memberRemove"
		case change["removeFromApplication"] == true:
			mutation = "applicationMemberRemove"
		case change["suspended"] != nil:
			mutation, same = map[bool]string{true: "memberSuspend", false: "memberRestore"}[change["suspended"] == true], h != nil && h.Suspended == change["suspended"]
		default:
			same = h != nil && h.Role == one.text("roleId")
		}
		mayRead := slices.Contains(s.inForce(s.a, s.actor, "", "account:"), "account:read:users")
		if same && mayRead {
			continue
		}
		one.run(rules[mutation])
		one.refuseIf(one.refusals == nil && gainedAtAnyTime(before, s.state, s.a.ID, s.actor), "ESCALATION")
		if one.refusals != nil {
			// A reader is told that the member is missing, and a later change that meets the lapse ends the whole run.
			one.refuseIf(mayRead && ((h == nil && change["email"] == nil) || (change["groupId"] != nil && s.a.Groups[one.text("groupId")] == nil)), "NOT_FOUND")
			lapse := s.withheld(s.a, "any write")
			one.refuseIf(lapse != "", lapse)
			s.refusals = one.refusals
			return
		}
	}
}

func invite(s *step) {
	s.needs("account:create:users")
	end := s.endGiven(never)
	s.stopIf(s.text("roleId") == "" && end != never, "BAD_INPUT")
	s.assign(s.text("roleId"), "ACCOUNT", end)
	id, _ := s.invitee()
	s.stopIf(s.a.Holders[id] != nil, "CONFLICT")
	s.join(id, s.text("roleId"))
	s.a.Holders[id].setEnd(ownRole, end)
}

func removeMember(s *step) {
	s.takesAway("account:delete:users")
	id := s.text("userId")
	s.refuseIf(id == s.actor, "PROTECTED")
	s.targetNotOwner()
	if s.in["everywhere"] != true {
		s.a.remove(id)
		return
	}
	for _, a := range s.below(s.a) {
		if !slices.Contains(a.granted(s.actor, ""), "account:delete:users") {
			continue
		}
		a.remove(id)
		a.endCredentialsOf(id)
	}
}

func updateRole(s *step) {
	s.needs("account:update:roles")
	r := s.role(s.text("roleId"))
	s.stopIf(r.Type == "OWNER" || r.Key != "" || (r.Type == "ADMIN" && s.actor != s.a.Owner), "PROTECTED")
	slugs := s.givenSlugs(r.Scope)
	mine := s.mine()
	if slices.ContainsFunc(s.a.roleHolders(), func(h *holder) bool {
		return h.Role == s.text("roleId") || slices.Contains(slices.Collect(maps.Values(h.Apps)), s.text("roleId"))
	}) {
		mine = s.mineUntil(never, "")
	}
	s.refuseIf(r.Scope == "APPLICATION" && !subset(slugs, r.Slugs) && !slices.Contains(mine, "account:update:roles"), "ESCALATION")
	s.refuseIf(r.Scope == "ACCOUNT" && !subset(slugs, slices.Concat(r.Slugs, mine)), "ESCALATION")
	for _, slug := range r.Slugs {
		if s.in["includeHidden"] != true && (strings.HasSuffix(slug, ":settings") || strings.HasSuffix(slug, ":sub_accounts")) {
			slugs = append(slices.Clone(slugs), slug)
		}
	}
	r.Slugs = sorted(slugs)
}

func deleteRole(s *step) {
	s.needs("account:delete:roles")
	old, next := s.text("roleId"), s.text("replacementRoleId")
	scope := s.role(old).Scope
	s.stopIf(s.role(old).Type != "CUSTOM" || s.role(old).Key != "", "PROTECTED")
	outright := s.in["withoutReplacement"] == true
	s.refuseIf(outright && next != "", "BAD_INPUT")
	if next != "" {
		s.roleOf(next, scope)
		s.stopIf(next == old, "BAD_INPUT")
	}
	var replace []func()
	for _, h := range s.a.roleHolders() {
		if h.Role == old {
			replace = append(replace, func() {
				if h.Role = next; next == "" {
					delete(h.Ends, ownRole)
				}
			})
		}
		for app, held := range h.Apps {
			if held == old {
				s.refuseIf(h.IsKey && !subset(s.a.slugs(next), s.mineUntil(never, app)), "ESCALATION")
				replace = append(replace, func() {
					if h.Apps[app] = next; next == "" {
						delete(h.Apps, app)
						delete(h.Ends, app)
					}
				})
			}
		}
	}
	if replace != nil {
		s.stopIf(next == "" && !outright, "CONFLICT")
		s.needs("account:update:users")
		s.assign(next, scope, never)
	}
	for _, one := range replace {
		one()
	}
	delete(s.a.Roles, old)
}

func addToApplication(s *step) {
	s.needs("app:create:users", "account:update:users")
	end := s.endGiven(never)
	id, known := s.invitee()
	if !known {
		s.needs("app:create:users", "account:create:users")
	}
	roleID := s.text("roleId")
	for candidate, r := range s.a.Roles {
		if s.text("roleId") == "" && r.IsDefault {
			roleID = candidate
		}
	}
	s.stopIf(roleID == "", "BAD_INPUT")
	s.assign(roleID, "APPLICATION", end)
	if s.a.Holders[id] == nil {
		s.join(id, "")
	}
	s.refuseIf(id == s.a.Owner && s.actor != id, "PROTECTED")
	s.refuseIf(s.a.Holders[id].Apps[s.app()] != "", "CONFLICT")
	s.a.Holders[id].Apps[s.app()] = roleID
	s.a.Holders[id].setEnd(s.app(), end)
}

func seated(s *step) *holder {
	h := s.target()
	s.refuseIf(s.text("userId") == s.a.Owner && s.actor != s.a.Owner, "PROTECTED")
	s.stopIf(!s.a.isIn(h, s.app()), "NOT_FOUND")
	s.stopIf(h.Apps[s.app()] == "", "CONFLICT")
	return h
}

func createKey(s *step) {
	s.needs("account:update:settings")
	s.assign(s.text("roleId"), "ACCOUNT", never)
	key := newHolder(s.text("roleId"))
	key.IsKey, key.Creators = true, append(slices.Clone(s.a.Holders[s.actor].Creators), s.actor)
	for _, given := range s.in["applicationRoles"].([]Vars) {
		app, roleID := given["applicationId"].(string), given["roleId"].(string)
		s.stopIf(!s.a.Apps[app], "NOT_FOUND")
		s.refuseIf(!subset(s.roleOf(roleID, "APPLICATION").Slugs, s.mineUntil(never, app)), "ESCALATION")
		key.Apps[app] = roleID
	}
	s.a.Holders[s.created] = key
}

func findWebhook(s *step) *webhook {
	s.takesAway("account:update:settings")
	s.stopIf(s.a.Webhooks[s.text("webhookId")] == nil, "NOT_FOUND")
	return s.a.Webhooks[s.text("webhookId")]
}

func (s *step) staffOnly() { s.stopIf(s.actor != operator || !s.OperatorIsStaff, "FORBIDDEN") }

func findPlatformWebhook(s *step) *webhook {
	s.staffOnly()
	s.stopIf(s.PlatformWebhooks[s.text("webhookId")] == nil, "NOT_FOUND")
	return s.PlatformWebhooks[s.text("webhookId")]
}

func planNotSold(s *step) {
	s.needs("account:update:billing")
	s.stopIf(true, "BAD_INPUT")
}

func withoutStripe(s *step) {
	s.needs("account:update:billing")
	s.refuseIf(s.a.Parent != "", "BAD_INPUT")
	s.stopIf(true, "UNAVAILABLE")
}

func transferOwner(s *step) {
	s.operatorOnly()
	s.stopIf(s.a.Parent != "", "BAD_INPUT")
	heir := s.text("userId")
	s.stopIf(s.target().Suspended || !s.Verified[heir], "CONFLICT")
	for _, a := range s.below(s.a) {
		a.Holders[a.Owner].Role = a.roleOfType("ADMIN")
		if a.Holders[heir] == nil {
			a.Holders[heir] = newHolder("")
		}
		a.Owner, a.Holders[heir].Role, a.Holders[heir].Suspended = heir, a.roleOfType("OWNER"), false
		delete(a.Holders[heir].Ends, ownRole)
	}
}
