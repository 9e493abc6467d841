package main

import (
	"context"
	"fmt"
	"math/rand/v2"
)

// measureLargeAccount measures the rows that need one very large account.
func (b *bench) measureLargeAccount(ctx context.Context) error {
	if !b.wants("pages", "atomic") {
		return nil
	}
	small, large := population{accounts: 1, members: 100}, population{first: 1, accounts: 1, members: b.LargeAccount}
	server, err := b.startTenantry(ctx, b.Binary, small, large)
	if err != nil {
		return err
	}
	var workloads []*workload
	if b.wants("pages") {
		for _, end := range []string{"first", "last"} {
			few, many := memberPage(server, small, end), memberPage(server, large, end)
			workloads = append(workloads, few, many)
			b.report.add(fmt.Sprintf("Time for the %s page of 50 among %s members, against 100", end, countUsers(large)),
				func() float64 { return many.latency(50) / few.latency(50) })
		}
	}
	if b.wants("atomic") {
		steps := min(1000, large.members/20*10)
		short := atomicBatch(server, member{large.first, administrators}, steps/10)
		long := atomicBatch(server, member{large.first, administrators + steps/10}, steps)
		workloads = append(workloads, short, long)
		b.report.add(fmt.Sprintf("Time per step in an atomic batch of %s, against one of %d", thousands(float64(steps)), steps/10),
			func() float64 { return long.latency(50) / 10 / short.latency(50) })
	}
	return b.measure(ctx, workloads...)
}

// memberPage asks for what a table of members shows, from the "first" or the "last" end of the list.
func memberPage(server *process, people population, end string) *workload {
	query := `query($id: ID!) { account(id: $id) { members(` + end + `: 50) { totalCount pageInfo { hasNextPage endCursor } ` +
		`nodes { userId email firstName lastName status role { name } } } } }`
	onPage := member{people.first, 49}
	if end == "last" {
		onPage.index = people.members - 50
	}
	variables, email := fmt.Sprintf(`{"id":%q}`, accountID(people.first)), onPage.email()
	return &workload{
		name: fmt.Sprintf("The %s page among %s members", end, countUsers(people)), server: server,
		next: func(_ *rand.Rand, c *call) {
			c.asOwner(people.first, query, variables)
			c.contains = email
		},
	}
}

// atomicBatch changes the role of a different member in each step. Changes to one account wait for each other, so it
// uses one connection.
func atomicBatch(server *process, first member, steps int) *workload {
	mutation, give := auditorChange("@atomic", first, steps), false
	return &workload{
		name: fmt.Sprintf("An atomic batch of %s role changes, on one connection", thousands(float64(steps))), server: server, connections: 1,
		next: func(_ *rand.Rand, c *call) {
			give = !give
			c.asOwner(first.account, mutation, auditorVariables(first.account, give))
			role := "null"
			if give {
				role = `{"name":"Auditor"}`
			}
			c.contains = fmt.Sprintf(`"step%d":{"role":%s}`, steps-1, role)
		},
	}
}
