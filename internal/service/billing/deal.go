package billing

import (
	"cmp"
	"context"
	"encoding/json"
	"strings"
	"time"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/internal/base/fault"
	"tenantry/internal/core/access"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/catalog"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
)

type planState struct {
	PlanKey   string          `json:"planKey"`
	EndsAt    *time.Time      `json:"endsAt"`
	Overrides json.RawMessage `json:"limits,omitempty"`
	Features  []string        `json:"features,omitempty"`
}

func planStateOf(root *ent.Account) planState {
	return planState{root.PlanKey, inUTC(root.LapsesAt), json.RawMessage(root.LimitOverrides), strings.Fields(root.AddedFeatures)}
}

func inUTC(t *time.Time) *time.Time {
	if t == nil {
		return nil
	}
	return new(t.UTC())
}

// SetPlan replaces a root account's plan, lapse date, added features and overrides. It needs an operator key.
// The deal stands against Stripe: see outranksDeal.
func (p *Plans) SetPlan(ctx context.Context, in model.AccountPlanSetInput) error {
	overrides, err := p.encodeOverrides(in)
	if err != nil {
		return err
	}
	features, err := p.encodeFeatures(in.Features)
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
		after, err := p.put(ctx, c, planTerms{plan.ID, plan.TrialDays != nil && in.EndsAt != nil, in.EndsAt, overrides, features})
		if err != nil {
			return err
		}
		c.Record(audit.Changed(audit.AccountPlanSet, c.AccountID, planStateOf(c.Account.Root), planStateOf(after)))
		state, err := p.storedState(ctx, c)
		if err != nil {
			return err
		}
		state, err = p.db.BillingState.UpdateOneID(state.ID).AddDeals(1).SetDealAt(c.Now).SetYieldsToPayment(false).Save(ctx)
		if err != nil || state.CustomerID == nil || p.stripeJobs == nil {
			return err
		}
		return p.stripeJobs.Enqueue(ctx, dealJob{*state.CustomerID, state.Deals})
	})
}

// planTerms is all that a deal or a subscription decides about a root account.
type planTerms struct {
	plan      string
	trial     bool
	lapsesAt  *time.Time
	overrides string
	features  string
}

func (p *Plans) put(ctx context.Context, c *write.Change, terms planTerms) (*ent.Account, error) {
	if err := c.TouchTree(ctx); err != nil {
		return nil, err
	}
	term := authz.Term{Trial: terms.trial, LapsesAt: terms.lapsesAt, Grace: c.Account.Term.Grace}
	if err := p.announce(ctx, c, term); err != nil {
		return nil, err
	}
	update := p.db.Account.UpdateOneID(c.AccountID).SetPlanKey(terms.plan).SetTrial(terms.trial).
		SetLimitOverrides(terms.overrides).SetAddedFeatures(terms.features)
	model.SetOrClear(terms.lapsesAt, update.Mutation().SetLapsesAt, update.Mutation().ClearLapsesAt)
	model.SetOrClear(nextNoticeAt(term, noNotice), update.Mutation().SetNoticeAt, update.Mutation().ClearNoticeAt)
	return update.Save(ctx)
}

func (p *Plans) encodeFeatures(keys []string) (string, error) {
	known := p.product.Permissions
	for _, key := range keys {
		if known.FeaturesOf(key) == 0 {
			return "", fault.Invalid("features", "There is no feature %.80q. The `features` query lists them.", key)
		}
	}
	return strings.Join(known.FeatureKeys(known.FeaturesOf(keys...)), " "), nil
}

func (p *Plans) encodeOverrides(in model.AccountPlanSetInput) (string, error) {
	if in.Limits == nil && len(in.Quotas) == 0 {
		return "", nil
	}
	overrides := catalog.Overrides(cmp.Or(in.Limits, &model.LimitsInput{}))
	for _, quota := range in.Quotas {
		measure, err := p.ownMeasure("quotas", quota.Key)
		if err != nil {
			return "", err
		}
		if _, twice := overrides[measure.Key]; twice {
			return "", fault.Invalid("quotas", "The limit %s is listed twice.", quota.Key)
		}
		overrides[measure.Key] = quota.Max
	}
	for limit, most := range overrides {
		if most != nil && *most < 0 {
			field := "limits"
			if measure, _ := p.product.Measure(limit); measure.Own {
				field = "quotas"
			}
			return "", fault.Invalid(field, "The limit on %s cannot be negative. Use null for unlimited.", limit)
		}
	}
	data, err := json.Marshal(overrides)
	return string(data), err
}

// Deal returns what an account's tree has beyond its plan. It needs staff.
func (p *Plans) Deal(ctx context.Context, accountID uuid.UUID) (*model.Deal, error) {
	_, staff, err := access.Authorize(ctx, staffRule(accountID))
	if err != nil {
		return nil, err
	}
	root := staff.Account.Root
	overrides, err := p.limitsOf(&ent.Plan{ID: root.PlanKey, Limits: "{}"}, root.LimitOverrides)
	deal := &model.Deal{Features: strings.Fields(root.AddedFeatures)}
	for _, measure := range p.product.Measures {
		if most, replaced := overrides[measure.Key]; replaced {
			deal.Quotas = append(deal.Quotas, &model.Quota{Key: string(measure.Key), Name: measure.Name(), Max: most, Monthly: measure.Monthly})
		}
	}
	return deal, err
}
