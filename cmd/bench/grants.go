package main

import (
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/google/uuid"
)

// newGrants is 100 members in a row, to be given a role in an application where they have none.
type newGrants struct {
	first       member
	application uuid.UUID
}

func (g newGrants) each(separator string, item func(member) string) string {
	return listOf(batchSize, separator, func(i int) string { return item(member{g.first.account, g.first.index + i}) })
}

// granting fills one spare application after another, on one connection, since changes to one account wait for each other.
func granting(name string, server *process, people population, fill func(*call, newGrants)) *workload {
	sent, perApplication := 0, (people.members-administrators)/batchSize
	return &workload{name: name, server: server, connections: 1, next: func(_ *rand.Rand, c *call) {
		fill(c, newGrants{
			member{people.first, administrators + sent%perApplication*batchSize},
			id(applicationKind, people.first, applications+sent/perApplication),
		})
		sent++
	}}
}

// measureGrants measures giving members a role in an application, 100 in each request.
func (b *bench) measureGrants(ctx context.Context) error {
	if !b.wants("grants") {
		return nil
	}
	people := population{accounts: 1, members: max(b.LargeAccount/10, batchSize) + administrators, spareApplications: 1000}
	var workloads []*workload
	start := func(name, binary string, fill func(*call, newGrants)) (*workload, error) {
		server, err := b.startTenantry(ctx, binary, people)
		w := granting(name, server, people, fill)
		workloads = append(workloads, w)
		return w, err
	}
	applied, err := start("`membersApply` of 100 grants", b.Binary, applyGrants)
	if err != nil {
		return err
	}
	b.report.add("Grants a second by `membersApply` of 100", func() float64 { return batchSize * applied.rate() })
	for _, peer := range []struct {
		binary string
		start  func(context.Context, population) (*workload, error)
	}{{b.OpenFGA, b.peerGrants}, {b.SpiceDB, b.spiceGrants}} {
		if peer.binary == "" || b.postgres == "" {
			continue
		}
		theirs, err := peer.start(ctx, people)
		if err != nil {
			return err
		}
		workloads = append(workloads, theirs)
		b.report.add("The same, against "+theirs.name, func() float64 { return applied.rate() / theirs.rate() })
	}

	stepped, err := start("`@atomic` of 100 `applicationMemberAdd`", b.Binary, stepGrants)
	if err != nil {
		return err
	}
	b.report.add("Steps a second in an "+stepped.name, func() float64 { return batchSize * stepped.rate() })
	if b.Baseline != "" {
		earlier, err := start("The baseline's "+stepped.name, b.Baseline, stepGrants)
		if err != nil {
			return err
		}
		b.report.add("The same, against the baseline", func() float64 { return stepped.rate() / earlier.rate() })
	}
	return b.measure(ctx, workloads...)
}

func applyGrants(c *call, g newGrants) {
	changes := g.each(",", func(m member) string { return fmt.Sprintf(`{"email":%q,"applicationId":%q}`, m.email(), g.application) })
	c.asAdmin(g.first.account, `mutation($input: MembersApplyInput!) { membersApply(input: $input) { updated } }`,
		fmt.Sprintf(`{"input":{"accountId":%q,"changes":[%s]}}`, accountID(g.first.account), changes))
	c.contains = fmt.Sprintf(`"updated":%d`, batchSize)
}

// stepGrants writes its values into the document, as a script would, so the server has not seen that before.
func stepGrants(c *call, g newGrants) {
	steps := g.each(" ", func(m member) string {
		return fmt.Sprintf("step%d: applicationMemberAdd(input: {accountId: $account, applicationId: %q, email: %q}) { userId }", m.index, g.application, m.email())
	})
	c.asAdmin(g.first.account, "mutation($account: ID!) @atomic { "+steps+" }", fmt.Sprintf(`{"account":%q}`, accountID(g.first.account)))
	c.contains = member{g.first.account, g.first.index + batchSize - 1}.id().String()
}

// measureDevices measures creating a device under a limit, in an account that has many and in one that has none.
func (b *bench) measureDevices(ctx context.Context) error {
	if !b.wants("devices") {
		return nil
	}
	empty, full := population{accounts: 1, members: 10}, population{first: 1, accounts: 1, members: 10, devices: b.LargeAccount}
	server, err := b.startTenantry(ctx, b.Binary, empty, full)
	if err != nil {
		return err
	}
	creating := func(p population) *workload {
		const mutation = `mutation($account: ID!) { resourceCreate(input: {accountId: $account, scope: ACCOUNT, kind: DEVICE, name: "New"}) { name } }`
		name := fmt.Sprintf("`resourceCreate` in an account that began with %s devices", thousands(float64(p.devices)))
		return &workload{name: name, server: server, connections: 1, next: func(_ *rand.Rand, c *call) {
			c.asAdmin(p.first, mutation, fmt.Sprintf(`{"account":%q}`, accountID(p.first)))
			c.contains = "New"
		}}
	}
	few, many := creating(empty), creating(full)
	b.report.add(fmt.Sprintf("Time per device under a limit beside %s, against none", thousands(float64(full.devices))),
		func() float64 { return many.latency(50) / few.latency(50) })
	return b.measure(ctx, few, many)
}
