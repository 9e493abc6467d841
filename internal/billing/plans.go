// Package billing keeps plans and their limits, and the dates from which an account's state follows.
package billing

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"tenantry/ent"
	"tenantry/ent/plan"
	"tenantry/internal/fault"
	"tenantry/internal/store"
	"tenantry/internal/write"
)

// Config holds the settings of plans.
type Config struct {
	DefaultPlan    string `help:"A plan key: new accounts get that plan with no end date, instead of the trial." placeholder:"KEY"`
	SupportContact string `help:"Email address shown to blocked accounts." placeholder:"ADDRESS"`
}

// Plans answers what an account's plan allows.
type Plans struct {
	cfg    Config
	db     *store.DB
	writes *write.Path
	// first is the plan that new accounts start on.
	first CatalogPlan
}

// NewPlans brings the Plan rows in step with the catalog.
func NewPlans(ctx context.Context, cfg Config, catalog Catalog, db *store.DB, writes *write.Path) (*Plans, error) {
	i := slices.IndexFunc(catalog.Plans, func(p CatalogPlan) bool {
		return p.Key == cfg.DefaultPlan || (cfg.DefaultPlan == "" && p.TrialDays != nil)
	})
	if i < 0 {
		return nil, fmt.Errorf("--default-plan: the catalog has no plan %q", cfg.DefaultPlan)
	}
	p := &Plans{cfg: cfg, db: db, writes: writes, first: catalog.Plans[i]}
	return p, db.InTx(ctx, func(ctx context.Context) error { return p.store(ctx, catalog) })
}

func (p *Plans) store(ctx context.Context, catalog Catalog) error {
	for position, entry := range catalog.Plans {
		limits, err := json.Marshal(entry.Limits)
		if err != nil {
			return err
		}
		err = p.db.Plan.Create().SetID(entry.Key).SetPosition(position).SetName(entry.Name).SetPrice(entry.Price).
			SetNillableTrialDays(entry.TrialDays).SetNillableDataRetention(entry.DataRetention).
			SetCheckout(entry.Checkout).SetNillableStripePrice(entry.StripePrice).SetLimits(string(limits)).
			OnConflictColumns(plan.FieldID).UpdateNewValues().Exec(ctx)
		if err != nil {
			return err
		}
	}
	return nil
}

// SupportContact returns the address for blocked accounts, or nil.
func (p *Plans) SupportContact() *string {
	if p.cfg.SupportContact == "" {
		return nil
	}
	return &p.cfg.SupportContact
}

// Start puts a root account that is being created on its first plan.
func (p *Plans) Start(_ context.Context, c *write.Change, account *ent.AccountCreate) error {
	account.SetPlanKey(p.first.Key)
	if p.cfg.DefaultPlan == "" {
		account.SetTrial(true).SetLapsesAt(c.Now.Add(time.Duration(*p.first.TrialDays) * 24 * time.Hour))
	}
	return nil
}

func (p *Plans) find(ctx context.Context, key string) (*ent.Plan, error) {
	row, err := p.db.Plan.Get(ctx, key)
	if ent.IsNotFound(err) {
		return nil, fault.Invalid("planKey", "There is no plan %.80q. The `plans` query lists them.", key)
	}
	return row, err
}

// AllowDeletion refuses to delete a root account that Stripe still charges.
func (p *Plans) AllowDeletion(ctx context.Context, _ *write.Change) error {
	state, err := p.db.BillingState.Query().Only(ctx)
	if err == nil && state.SubscriptionLive {
		return fault.New(fault.Conflict, "The account has a live subscription. Cancel it, and delete the account once it has ended.")
	}
	return ent.MaskNotFound(err)
}
