package billing

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"time"

	entsql "entgo.io/ent/dialect/sql"

	"tenantry/ent"
	"tenantry/ent/membership"
	"tenantry/ent/resourcecount"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/store"
	"tenantry/internal/core/access"
	"tenantry/internal/core/catalog"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
)

// limitsOf returns a root account's limits: its plan's, under its overrides.
func limitsOf(plan *ent.Plan, overrides string) (catalog.Limits, error) {
	limits := catalog.Limits{}
	for _, layer := range []string{plan.Limits, cmp.Or(overrides, "{}")} {
		if err := json.Unmarshal([]byte(layer), &limits); err != nil {
			return nil, fmt.Errorf("limits of plan %s: %w", plan.ID, err)
		}
	}
	return limits, nil
}

// inForce returns a root account's plan and limits.
func (p *Plans) inForce(ctx context.Context, root *ent.Account) (*ent.Plan, catalog.Limits, error) {
	plan, err := p.db.Plan.Get(ctx, root.PlanKey)
	if err != nil {
		return nil, nil, err
	}
	limits, err := limitsOf(plan, root.LimitOverrides)
	return plan, limits, err
}

// binding is inForce for a change. A unit reads each plan once.
func (p *Plans) binding(ctx context.Context, c *write.Change) (*ent.Plan, catalog.Limits, error) {
	kept, root := store.Holding(ctx, func() *keptPlan { return &keptPlan{} }), c.Account.Root
	if kept.plan == nil || kept.plan.ID != root.PlanKey || kept.overrides != root.LimitOverrides {
		plan, limits, err := p.inForce(ctx, root)
		if err != nil {
			return nil, nil, err
		}
		*kept = keptPlan{plan, root.LimitOverrides, limits}
	}
	return kept.plan, kept.limits, nil
}

// keptPlan is a store.Holder that writes nothing, and that no change of an account can make wrong.
type keptPlan struct {
	plan      *ent.Plan
	overrides string
	limits    catalog.Limits
}

func (*keptPlan) Tables() []string            { return nil }
func (*keptPlan) Flush(context.Context) error { return nil }
func (*keptPlan) Forget()                     {}

// Admit returns PLAN_LIMIT unless the tree has room for one more. Call it before writing.
func (p *Plans) Admit(ctx context.Context, c *write.Change, limit catalog.Limit) error {
	plan, limits, err := p.binding(ctx, c)
	if err != nil || limits[limit] == nil {
		return err
	}
	used, err := p.used(c.InTree(ctx), c.Account, limit, c.Now)
	if err != nil || used < *limits[limit] {
		return err
	}
	return limitMet(plan, limit, *limits[limit], used)
}

func limitMet(plan *ent.Plan, limit catalog.Limit, most, used int64) error {
	refusal := fault.New(fault.PlanLimit, "The %s plan's limit on %s is %d, with %d used. To get more, choose a larger plan "+
		"under Billing, or ask the operator to raise the limit with accountPlanSet.", plan.Name, limit, most, used)
	refusal.Limit = &fault.Limit{Name: string(limit), Max: most, Used: used}
	return refusal
}

// AdmitResource is Admit for a resource of any kind.
func (p *Plans) AdmitResource(ctx context.Context, c *write.Change, kind model.ResourceKind) error {
	for limit, limited := range catalog.CountedKinds {
		if limited == kind {
			return p.Admit(ctx, c, limit)
		}
	}
	return nil
}

// used counts across the tree, which ctx must reach.
func (p *Plans) used(ctx context.Context, account *access.Snapshot, limit catalog.Limit, now time.Time) (int64, error) {
	var n int
	var err error
	switch {
	case limit.Monthly():
		return p.metered(ctx, limit, now)
	case limit == catalog.SubAccounts:
		n = len(account.Tree) - 1
	case limit == catalog.Users && len(account.Tree) == 1:
		n = account.MemberCount()
	case limit == catalog.Users:
		n, err = p.db.Membership.Query().Modify(func(s *entsql.Selector) {
			s.Select(entsql.Count(entsql.Distinct(s.C(membership.FieldUserID))))
		}).Int(ctx)
	default:
		n, err = p.db.ResourceCount.Query().Where(resourcecount.Kind(string(catalog.CountedKinds[limit]))).Modify(func(s *entsql.Selector) {
			s.Select("COALESCE(" + entsql.Sum(s.C(resourcecount.FieldAmount)) + ", 0)")
		}).Int(ctx)
	}
	return int64(n), err
}
