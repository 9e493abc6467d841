package billing

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/billingstate"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/store"
	"tenantry/internal/core/access"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/catalog"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
)

// Arrival is how an imported account stands with its plan.
type Arrival struct {
	term     authz.Term
	customer *string
}

// PrepareArrival checks an import's plan and customer, and puts them on the row that it is about to create. No mail is
// due for a state that the account arrives in, and a trial counts against nobody's cap.
func (p *Plans) PrepareArrival(ctx context.Context, c *write.Change, row *ent.AccountCreate, in model.AccountImportInput, grace time.Duration) (*Arrival, error) {
	key := *cmp.Or(in.PlanKey, &p.first.Key)
	plan, _, err := p.inForce(ctx, &ent.Account{PlanKey: key})
	if ent.IsNotFound(err) {
		return nil, fault.Invalid("planKey", "There is no plan %.80q. There are %s.", key, strings.Join(p.product.Keys(), ", "))
	} else if err != nil {
		return nil, err
	}
	a := &Arrival{term: authz.Term{LapsesAt: in.EndsAt, Grace: grace}}
	if in.PlanKey == nil && in.EndsAt == nil && p.cfg.DefaultPlan == "" {
		a.term.LapsesAt = new(c.Now.Add(time.Duration(*plan.TrialDays) * day))
	}
	a.term.Trial = plan.TrialDays != nil && a.term.LapsesAt != nil
	row.SetPlanKey(key).SetTrial(a.term.Trial).SetNillableLapsesAt(a.term.LapsesAt).SetAnnouncedStatus(string(a.term.Status(c.Now))).
		SetNillableNoticeAt(nextNoticeAt(a.term, noticeDue(a.term, c.Now)))

	if a.customer = model.UnlessZero(strings.TrimSpace(model.OrZero(in.StripeCustomerID))); a.customer == nil {
		return a, nil
	}
	if !customerPattern.MatchString(*a.customer) {
		return nil, errNotACustomerID()
	}
	taken, err := p.db.BillingState.Query().Where(billingstate.CustomerID(*a.customer)).Exist(store.AcrossAccounts(ctx, "a customer is one account's"))
	if taken {
		return nil, errCustomerTaken()
	}
	return a, err
}

// FinishArrival stores the rest once the account exists. Stripe is read afterwards, by a job or by the timer, and the
// plan stands until that finds a subscription that has begun.
func (p *Plans) FinishArrival(ctx context.Context, c *write.Change, a *Arrival) error {
	c.Record(audit.Created(audit.AccountPlanSet, c.AccountID, planStateOf(c.Account.Root)))
	due := noticeDue(a.term, c.Now)
	if a.customer == nil && due == noNotice {
		return nil
	}
	state := p.db.BillingState.Create().SetCreatedAt(c.Now).SetAccountID(c.AccountID).SetNotice(int(due)).SetNillableNoticedLapse(a.term.LapsesAt)
	if a.customer == nil {
		return state.Exec(ctx)
	}
	c.Record(audit.Changed(audit.BillingCustomerSet, c.AccountID, customerState{}, customerState{a.customer}))
	if err := state.SetCustomerID(*a.customer).SetDeals(1).SetDealAt(c.Now).SetYieldsToPayment(true).Exec(ctx); err != nil || p.stripeJobs == nil {
		return err
	}
	return p.stripeJobs.Enqueue(ctx, syncJob{c.AccountID})
}

// Exceeded lists the limits on people and applications that an account's tree is over.
func (p *Plans) Exceeded(ctx context.Context, caller access.Standing) (over []*model.Usage, err error) {
	tree, err := caller.Tree(ctx)
	if err != nil {
		return nil, err
	}
	people, applications := map[uuid.UUID]bool{}, 0
	for _, account := range tree {
		applications += account.ApplicationCount()
		for id := range account.Members() {
			people[id] = true
		}
	}
	_, limits, err := p.inForce(ctx, caller.Account.Root)
	for _, measure := range p.product.Measures {
		used := int64(map[catalog.Limit]int{catalog.Users: len(people), catalog.Applications: applications}[measure.Key])
		if most := limits[measure.Key]; most != nil && used > *most {
			over = append(over, usageOf(measure, used, limits))
		}
	}
	return over, err
}
