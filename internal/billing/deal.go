package billing

import (
	"context"
	"encoding/json"
	"time"

	"github.com/99designs/gqlgen/graphql"

	"tenantry/ent"
	"tenantry/internal/access"
	"tenantry/internal/audit"
	"tenantry/internal/fault"
	"tenantry/internal/model"
	"tenantry/internal/write"
)

type planState struct {
	PlanKey   string          `json:"planKey"`
	EndsAt    *time.Time      `json:"endsAt"`
	Overrides json.RawMessage `json:"limits,omitempty"`
}

func planStateOf(root *ent.Account) planState {
	return planState{root.PlanKey, root.LapsesAt, json.RawMessage(root.LimitOverrides)}
}

// SetPlan replaces a root account's plan, lapse date and overrides. It needs an operator key.
func (p *Plans) SetPlan(ctx context.Context, in model.AccountPlanSetInput) error {
	overrides, err := encodeOverrides(in.Limits)
	if err != nil {
		return err
	}
	rule := access.Rule{AccountID: in.AccountID, Who: access.OperatorOnly}
	return p.writes.Do(ctx, rule, func(ctx context.Context, c *write.Change) error {
		if c.Account.IsSubAccount() {
			return fault.Invalid("accountId", "A sub-account shares its parent's plan. Name the parent.")
		}
		plan, err := p.find(ctx, in.PlanKey)
		if err != nil {
			return err
		}
		if err := c.TouchTree(ctx); err != nil {
			return err
		}
		update := p.db.Account.UpdateOneID(c.AccountID).SetPlanKey(plan.ID).SetLimitOverrides(overrides).
			SetTrial(plan.TrialDays != nil && in.EndsAt != nil).SetNillableLapsesAt(in.EndsAt)
		if in.EndsAt == nil {
			update.ClearLapsesAt()
		}
		after, err := update.Save(ctx)
		if err != nil {
			return err
		}
		c.Record(audit.Changed(audit.AccountPlanSet, c.AccountID, planStateOf(c.Account.Root), planStateOf(after)))
		return nil
	})
}

func encodeOverrides(in *model.LimitsInput) (string, error) {
	if in == nil {
		return "", nil
	}
	overrides := Limits{}
	override(overrides, Users, in.Users)
	override(overrides, Devices, in.Devices)
	override(overrides, DeviceEndpoints, in.DeviceEndpoints)
	override(overrides, Dashboards, in.Dashboards)
	override(overrides, Widgets, in.Widgets)
	override(overrides, SubAccounts, in.SubAccounts)
	override(overrides, MonthlyTokens, in.MonthlyTokens)
	override(overrides, MonthlyPayloads, in.MonthlyPayloads)
	for limit, most := range overrides {
		if most != nil && *most < 0 {
			return "", fault.Invalid("limits", "The limit on %s cannot be negative. Use null for unlimited.", limit)
		}
	}
	data, err := json.Marshal(overrides)
	return string(data), err
}

func override[N int | int64](overrides Limits, limit Limit, given graphql.Omittable[*N]) {
	if most, ok := given.ValueOK(); ok && most == nil {
		overrides[limit] = nil
	} else if ok {
		overrides[limit] = new(int64(*most))
	}
}
