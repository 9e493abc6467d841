package model

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	. "tenantry/test/harness"
)

// group holds its roles as a holder does.
type group struct {
	Name string
	holder
}

func init() {
	maps.Copy(rules, map[string]func(*step){
		"groupCreate": func(s *step) {
			s.needs("account:update:users")
			s.a.Groups[s.created] = &group{holder: *newHolder("")}
			s.describeGroup(s.created)
		},
		"groupUpdate": func(s *step) {
			s.needs("account:update:users")
			s.group()
			s.describeGroup(s.text("groupId"))
		},
		"groupDelete": func(s *step) {
			s.takesAway("account:update:users")
			s.group()
			delete(s.a.Groups, s.text("groupId"))
			for _, h := range s.a.Holders {
				delete(h.Groups, s.text("groupId"))
				delete(h.Ends, s.text("groupId"))
			}
		},
		"groupMembersAdd": func(s *step) {
			s.needs("account:update:users")
			g, id := s.group(), s.text("groupId")
			people, end := s.targets(), s.endGiven(never)
			if slices.ContainsFunc(people, func(h *holder) bool { return !h.Groups[id] || s.endGiven(h.end(id)) > h.end(id) }) {
				s.assignGroup(g, end)
			}
			for _, h := range people {
				h.Groups[id] = true
				h.setEnd(id, s.endGiven(h.end(id)))
			}
		},
		"groupMembersRemove": func(s *step) {
			s.takesAway("account:update:users")
			s.group()
			for _, h := range s.targets() {
				delete(h.Groups, s.text("groupId"))
				delete(h.Ends, s.text("groupId"))
			}
		},
	})
}

func (s *step) group() *group {
	s.stopIf(s.a.Groups[s.text("groupId")] == nil, "NOT_FOUND")
	return s.a.Groups[s.text("groupId")]
}

func (s *step) assignGroup(g *group, until int) {
	s.assign(g.Role, "ACCOUNT", until)
	for app, roleID := range g.Apps {
		s.assignIn(app, roleID, "APPLICATION", until)
	}
}

func (s *step) targets() (people []*holder) {
	for _, id := range s.in["userIds"].([]string) {
		s.stopIf(s.a.Holders[id] == nil || s.a.Holders[id].IsKey, "NOT_FOUND")
		s.refuseIf(id == s.a.Owner && s.actor != id, "PROTECTED")
		people = append(people, s.a.Holders[id])
	}
	return people
}

// describeGroup takes what the input says. The caller is judged by what they held before.
func (s *step) describeGroup(id string) {
	g := *s.a.Groups[id]
	if s.in["name"] != nil {
		g.Name = s.text("name")
		for other, each := range s.a.Groups {
			s.refuseIf(other != id && strings.EqualFold(each.Name, g.Name), "CONFLICT")
		}
	}
	if s.in["roleId"] != nil && s.text("roleId") != g.Role {
		g.Role = s.text("roleId")
		s.assign(g.Role, "ACCOUNT", never)
	}
	if given, ok := s.in["applicationRoles"].([]Vars); ok {
		g.Apps = map[string]string{}
		for _, each := range given {
			app, roleID := each["applicationId"].(string), each["roleId"].(string)
			s.stopIf(!s.a.Apps[app], "NOT_FOUND")
			if s.a.Groups[id].Apps[app] != roleID {
				s.assignIn(app, roleID, "APPLICATION", never)
			}
			g.Apps[app] = roleID
		}
	}
	s.a.Groups[id] = &g
}

// withGroups lists someone, and each of their groups as a holder.
func (a *account) withGroups(h *holder) []*holder {
	all := []*holder{h}
	for _, id := range keys(h.Groups) {
		all = append(all, &a.Groups[id].holder)
	}
	return all
}

// roleHolders lists whatever can hold a role: people, keys and groups.
func (a *account) roleHolders() []*holder {
	all := slices.Collect(maps.Values(a.Holders))
	for _, g := range a.Groups {
		all = append(all, &g.holder)
	}
	return all
}

func (a *account) isIn(h *holder, app string) bool {
	return slices.ContainsFunc(a.withGroups(h), func(each *holder) bool { return each.Apps[app] != "" })
}

// compareGroups checks the groups, and who is listed in the default application.
func (r *run) compareGroups(a *account, owner *Client) {
	listed := r.api(a).Get(owner, `defaultApplication { members { nodes { userId } } } groups(first: 200) { nodes {
		id name memberCount role { id } applicationRoles { application { id } role { id } } members(first: 20) { nodes { userId } } } }`).OK()
	var got, want, inDefault []string
	for i, id := range listed.Strings("groups.nodes.id") {
		node, apps := fmt.Sprint("groups.nodes.", i), map[string]string{}
		for j, app := range listed.Strings(node + ".applicationRoles.application.id") {
			apps[app] = listed.Strings(node + ".applicationRoles.role.id")[j]
		}
		roleID, _ := listed.Get(node + ".role.id").(string)
		got = append(got, fmt.Sprintln(id, listed.Get(node+".name"), roleID, apps, listed.Get(node+".memberCount"), sorted(listed.Strings(node+".members.nodes.userId"))))
	}
	for id, g := range a.Groups {
		members := slices.DeleteFunc(keys(a.Holders), func(who string) bool { return !a.Holders[who].Groups[id] })
		want = append(want, fmt.Sprintln(id, g.Name, g.Role, g.Apps, len(members), members))
	}
	Equal(r.t, "the groups", sorted(got), sorted(want))
	for who, h := range a.Holders {
		if !h.IsKey && a.isIn(h, a.DefaultApp) {
			inDefault = append(inDefault, who)
		}
	}
	Equal(r.t, "the default application's members", sorted(listed.Strings("defaultApplication.members.nodes.userId")), sorted(inDefault))
}
