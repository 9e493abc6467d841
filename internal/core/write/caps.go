package write

import (
	"context"
	"time"

	"tenantry/internal/base/fault"
	"tenantry/internal/core/access"
)

// The most applications, roles, groups and live keys that a tree may have, of each. No plan limits these, and every replica
// holds them in memory.
const (
	trialCap = 1000
	planCap  = 100_000
)

// Capped is one of the things that a tree may have only so many of.
type Capped struct {
	name  string
	count func(*access.Snapshot) int
	// recount, if set, is slower than count and may give less.
	recount func(*access.Snapshot, time.Time) int
}

// The things that are capped.
var (
	Applications = Capped{name: "applications", count: (*access.Snapshot).ApplicationCount}
	Roles        = Capped{name: "roles", count: (*access.Snapshot).RoleCount}
	Groups       = Capped{name: "groups", count: (*access.Snapshot).GroupCount}
	Keys         = Capped{"API keys", (*access.Snapshot).KeyCount, func(account *access.Snapshot, now time.Time) (live int) {
		for _, key := range account.Keys() {
			if key.LiveAt(now) {
				live++
			}
		}
		return live
	}}
)

// Admit returns TOO_LARGE unless the tree has room for so many more.
func (c *Change) Admit(ctx context.Context, what Capped, more int) error {
	tree, err := c.Tree(ctx)
	if err != nil {
		return err
	}
	most, holder := planCap, "An account, with its sub-accounts,"
	if c.Account.Root.Trial {
		most, holder = trialCap, "A trial"
	}
	fits := func(count func(*access.Snapshot) int) bool {
		total := more
		for _, account := range tree {
			total += count(account)
		}
		return total <= most
	}
	if fits(what.count) || (what.recount != nil && fits(func(account *access.Snapshot) int { return what.recount(account, c.Now) })) {
		return nil
	}
	return fault.New(fault.TooLarge, "%s can have at most %d %s. Remove some first.", holder, most, c.Account.Say(what.name))
}
