package main

import (
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/google/uuid"
)

// An account has a group for each level in each application, so everyone is in five. One more is its team.
const teamGroup = applications * int(admin+1)

func groupIndex(application int, l level) int { return application*int(admin+1) + int(l) }

func (p population) hasGroups() bool { return p.byGroups || p.team > 0 }

// eachLevel visits every member of an account in every application.
func (p population) eachLevel(account int, visit func(m member, application int, l level)) {
	for index := range p.members {
		for i := range applications {
			visit(member{account, index}, i, member{account, index}.levelIn(i))
		}
	}
}

func groupTables(roleOf [admin + 1]int) []table {
	return []table{
		{"groups", "account_id, name, name_key, sort_name", func(a int, _ population, add func(uuid.UUID, ...any)) {
			for g := range teamGroup + 1 {
				name := fmt.Sprint("group ", g)
				add(id(groupKind, a, g), accountID(a), name, name, name)
			}
		}},
		{"group_grants", "account_id, group_id, application_id, role_id", func(a int, _ population, add func(uuid.UUID, ...any)) {
			for i := range applications {
				for l := viewer; l <= admin; l++ {
					group := id(groupKind, a, groupIndex(i, l))
					add(group, accountID(a), group, id(applicationKind, a, i), id(roleKind, a, roleOf[l]))
				}
			}
		}},
		{"group_memberships", "account_id, group_id, membership_id", func(a int, p population, add func(uuid.UUID, ...any)) {
			p.eachLevel(a, func(m member, i int, l level) {
				if p.byGroups {
					add(id(grantKind, a, m.index*applications+i), accountID(a), id(groupKind, a, groupIndex(i, l)), id(membershipKind, a, m.index))
				}
			})
			for i := range p.team {
				add(id(teamKind, a, i), accountID(a), id(groupKind, a, teamGroup), id(membershipKind, a, administrators+i))
			}
		}},
	}
}

// measureGroups measures checks that groups decide, and changes to a large group.
func (b *bench) measureGroups(ctx context.Context) error {
	if !b.wants("groups") {
		return nil
	}
	people := population{accounts: b.Accounts, members: b.Users}
	own, err := b.singleChecks(ctx, b.Binary, people)
	if err != nil {
		return err
	}
	people.byGroups = true
	shared, err := b.singleChecks(ctx, b.Binary, people)
	if err != nil {
		return err
	}
	shared.name = "The same, with each person in five groups"
	b.report.ratio("Check rate with each person in five groups, against none", shared, own)

	small := population{accounts: 1, members: 100, team: 50, byGroups: true}
	large := population{first: 1, accounts: 1, members: b.LargeAccount, team: b.LargeAccount / 2, byGroups: true}
	server, err := b.startTenantry(ctx, b.Binary, small, large)
	if err != nil {
		return err
	}
	workloads := []*workload{own, shared}
	for _, change := range []func(*process, population) *workload{joiningAndLeaving, changingTheRole} {
		few, many := change(server, small), change(server, large)
		workloads = append(workloads, few, many)
		b.report.add(many.name+", against one of 50, in time", func() float64 { return many.latency(50) / few.latency(50) })
	}
	if err := b.measure(ctx, workloads...); err != nil {
		return err
	}
	for i, each := range []*process{shared.server, server} {
		if megabytes, known := each.peakMemory(); known {
			who := []string{countUsers(people) + " users", "one account of " + countUsers(large)}[i]
			b.report.add("Peak resident memory with "+who+" in five groups each, MB", func() float64 { return megabytes })
		}
	}
	return nil
}

// alternating has an Admin make a change to an account's team and undo it, in turn.
func alternating(name string, server *process, p population, step func(undo bool) (mutation, fields string)) *workload {
	undo := true
	return &workload{name: name + " a group of " + thousands(float64(p.team)), server: server, connections: 1, next: func(_ *rand.Rand, c *call) {
		undo = !undo
		mutation, fields := step(undo)
		c.asAdmin(p.first, fmt.Sprintf("mutation { %s(input: {accountId: %q, groupId: %q, %s}) { name } }",
			mutation, accountID(p.first), id(groupKind, p.first, teamGroup), fields), "{}")
		c.contains = fmt.Sprint("group ", teamGroup)
	}}
}

func joiningAndLeaving(server *process, p population) *workload {
	return alternating("Adding one person to, or removing them from,", server, p, func(undo bool) (string, string) {
		fields := fmt.Sprintf("userIds: [%q]", member{p.first, p.members - 1}.id())
		if undo {
			return "groupMembersRemove", fields
		}
		return "groupMembersAdd", fields
	})
}

func changingTheRole(server *process, p population) *workload {
	return alternating("Changing the role of", server, p, func(undo bool) (string, string) {
		if undo {
			return "groupUpdate", "roleId: null"
		}
		return "groupUpdate", fmt.Sprintf("roleId: %q", id(roleKind, p.first, auditor))
	})
}
