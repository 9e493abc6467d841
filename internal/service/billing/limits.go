package billing

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"time"

	entsql "entgo.io/ent/dialect/sql"
	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/membership"
	"tenantry/ent/resource"
	"tenantry/internal/base/fault"
	"tenantry/internal/core/access"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
)

// Limit names something that a plan limits, as in the API's Limits type.
type Limit string

// The limits.
const (
	Users           Limit = "users"
	Devices         Limit = "devices"
	DeviceEndpoints Limit = "deviceEndpoints"
	Dashboards      Limit = "dashboards"
	Widgets         Limit = "widgets"
	SubAccounts     Limit = "subAccounts"
	MonthlyTokens   Limit = "monthlyTokens"
	MonthlyPayloads Limit = "monthlyPayloads"
)

var allLimits = []Limit{Users, Devices, DeviceEndpoints, Dashboards, Widgets, SubAccounts, MonthlyTokens, MonthlyPayloads}

// Limits holds the most allowed of each. One that is absent or nil is unlimited.
type Limits map[Limit]*int64

var limitedKinds = map[Limit]model.ResourceKind{
	Devices: model.ResourceKindDevice, DeviceEndpoints: model.ResourceKindDeviceEndpoint,
	Dashboards: model.ResourceKindDashboard, Widgets: model.ResourceKindWidget,
}

// limitsOf returns a root account's limits: its plan's, under its overrides.
func limitsOf(plan *ent.Plan, overrides string) (Limits, error) {
	limits := Limits{}
	for _, layer := range []string{plan.Limits, cmp.Or(overrides, "{}")} {
		if err := json.Unmarshal([]byte(layer), &limits); err != nil {
			return nil, fmt.Errorf("limits of plan %s: %w", plan.ID, err)
		}
	}
	return limits, nil
}

// inForce returns a root account's plan and limits.
func (p *Plans) inForce(ctx context.Context, root *ent.Account) (*ent.Plan, Limits, error) {
	plan, err := p.db.Plan.Get(ctx, root.PlanKey)
	if err != nil {
		return nil, nil, err
	}
	limits, err := limitsOf(plan, root.LimitOverrides)
	return plan, limits, err
}

// Admit returns PLAN_LIMIT unless the tree has room for one more. Call it before writing.
func (p *Plans) Admit(ctx context.Context, c *write.Change, limit Limit) error {
	plan, limits, err := p.inForce(ctx, c.Account.Root)
	if err != nil || limits[limit] == nil {
		return err
	}
	used, err := p.used(c.InTree(ctx), c.Account, limit, c.Now)
	if err != nil || used < *limits[limit] {
		return err
	}
	return limitMet(plan, limit, *limits[limit], used)
}

func limitMet(plan *ent.Plan, limit Limit, most, used int64) error {
	refusal := fault.New(fault.PlanLimit, "The %s plan's limit on %s is %d, with %d used. To get more, choose a larger plan "+
		"under Billing, or ask the operator to raise the limit with accountPlanSet.", plan.Name, limit, most, used)
	refusal.Limit = &fault.Limit{Name: string(limit), Max: most, Used: used}
	return refusal
}

// AdmitPerson is Admit for a seat. Someone who is elsewhere in the tree has one already.
func (p *Plans) AdmitPerson(ctx context.Context, c *write.Change, userID uuid.UUID) error {
	if len(c.Account.Tree) > 1 {
		if spare, err := p.hasSpareSeat(ctx, c); spare || err != nil {
			return err
		}
		if seated, err := p.db.Membership.Query().Where(membership.UserID(userID)).Exist(c.InTree(ctx)); seated || err != nil {
			return err
		}
	}
	return p.Admit(ctx, c, Users)
}

// AdmitResource is Admit for a resource of any kind.
func (p *Plans) AdmitResource(ctx context.Context, c *write.Change, kind model.ResourceKind) error {
	for limit, limited := range limitedKinds {
		if limited == kind {
			return p.Admit(ctx, c, limit)
		}
	}
	return nil
}

// used counts across the tree, which ctx must reach.
func (p *Plans) used(ctx context.Context, account *access.Snapshot, limit Limit, now time.Time) (int64, error) {
	var n int
	var err error
	switch {
	case limit.monthly():
		return p.metered(ctx, limit, now)
	case limit == SubAccounts:
		n = len(account.Tree) - 1
	case limit == Users && len(account.Tree) == 1:
		n = account.MemberCount()
	case limit == Users:
		n, err = p.db.Membership.Query().Modify(func(s *entsql.Selector) {
			s.Select(entsql.Count(entsql.Distinct(s.C(membership.FieldUserID))))
		}).Int(ctx)
	default:
		n, err = p.db.Resource.Query().Where(resource.Kind(string(limitedKinds[limit]))).Count(ctx)
	}
	return int64(n), err
}
