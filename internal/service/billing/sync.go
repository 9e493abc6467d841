package billing

import (
	"cmp"
	"context"
	"slices"
	"time"

	"tenantry/ent"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
	"tenantry/internal/service/billing/stripe"
)

// handover is how long before a deal's end a paid subscription takes over, so that the account does not lapse between.
const handover = time.Hour

// subscriptions reads a customer's subscriptions, the one that counts first, and the prices of those that buy no plan.
func (s *Service) subscriptions(ctx context.Context, customer string) (all []stripe.Subscription, foreign []string, err error) {
	plans, err := s.Plans.all(ctx)
	if err != nil {
		return nil, nil, err
	}
	products := stripe.Products{ByPrice: map[string]stripe.Product{}, ByPlan: map[string]stripe.Product{}}
	for _, plan := range plans {
		sale, err := saleOf(plan)
		if err != nil {
			return nil, nil, err
		}
		products.ByPlan[plan.ID] = stripe.Product{Plan: plan.ID, PerSeat: sale.PerSeat}
		for _, price := range sale.IDs() {
			products.ByPrice[price] = stripe.Product{Plan: plan.ID, PerSeat: sale.PerSeat && !slices.Contains(sale.Flat, price)}
		}
	}
	all, foreign, err = s.Stripe.Subscriptions(ctx, customer, products)
	paidUntil := func(s stripe.Subscription) time.Time {
		if s.Starting() {
			return time.Time{}
		}
		return *cmp.Or(s.LapsesAt, new(time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC)))
	}
	slices.SortFunc(all, func(a, b stripe.Subscription) int {
		return cmp.Or(paidUntil(b).Compare(paidUntil(a)), b.Created.Compare(a.Created), cmp.Compare(a.ID, b.ID))
	})
	return all, foreign, err
}

func onlyLive(all []stripe.Subscription) []stripe.Subscription {
	return slices.DeleteFunc(slices.Clone(all), func(s stripe.Subscription) bool { return !s.Live() })
}

// sync makes the account follow a fresh read of its subscriptions, and returns the live ones. Nothing else lets
// Stripe change an account.
func (t *turn) sync(ctx context.Context) ([]stripe.Subscription, error) {
	if t.state.CustomerID == nil {
		return nil, nil
	}
	all, _, err := t.subscriptions(ctx, *t.state.CustomerID)
	if stripe.IsMissing(err) {
		return nil, t.lookForCustomer(ctx, err)
	} else if err != nil {
		return nil, err
	}
	live := onlyLive(all)
	if len(live) > 1 {
		t.Log.WarnContext(ctx, "a customer has several live subscriptions", "customer", *t.state.CustomerID, "account_id", t.state.AccountID)
	}
	return live, t.record(ctx, func(ctx context.Context, c *write.Change, state *ent.BillingState) error {
		return t.follow(ctx, c, state, c.Account.Root, all)
	})
}

// subscriptionState is what the audit log shows of billing.
type subscriptionState struct {
	planState
	Live          bool       `json:"subscriptionLive"`
	Cancelling    bool       `json:"cancelling"`
	RenewsAt      *time.Time `json:"renewsAt"`
	Payment       string     `json:"paymentStatus,omitempty"`
	Interval      string     `json:"interval,omitempty"`
	BilledSeats   *int       `json:"billedSeats,omitempty"`
	ChangePending bool       `json:"changePending,omitempty"`
}

func subscriptionStateOf(root *ent.Account, s *ent.BillingState) subscriptionState {
	return subscriptionState{
		planStateOf(root), s.SubscriptionLive, s.Cancelling, inUTC(s.RenewsAt), s.Payment, s.BillingInterval, s.BilledSeats, s.ChangePending,
	}
}

// follow stores what a read has found. root is the account as the change has left it so far.
func (t *turn) follow(ctx context.Context, c *write.Change, state *ent.BillingState, root *ent.Account, all []stripe.Subscription) (err error) {
	var shown stripe.Subscription
	if live := onlyLive(all); len(live) > 0 {
		shown = live[0]
	}
	update := t.DB.BillingState.UpdateOneID(state.ID).SetSyncedAt(time.Now()).SetCustomerMissing(false)
	show(update, shown)
	if state.CheckoutEndsAt != nil && state.CheckoutEndsAt.Before(c.Now) {
		update.ClearCheckoutEndsAt()
	}
	// One that came to nothing matters only to an account that has had its plan meanwhile.
	counting := slices.DeleteFunc(slices.Clone(all), func(s stripe.Subscription) bool {
		return s.Starting() || (!s.Begun() && s.NeverPaid && !hasSubscribed(state))
	})
	if slices.ContainsFunc(counting, func(s stripe.Subscription) bool { return outranksDeal(s, state, root, c.Now) }) {
		update.ClearDealAt()
		if root, err = t.moveTo(ctx, c, root, counting[0].Plan, lapseFrom(counting[0].LapsesAt, root, c.Now)); err != nil {
			return err
		}
	}
	if err := t.compareSeats(ctx, c, state, update, shown, root); err != nil {
		return err
	}
	after, err := update.Save(ctx)
	if err == nil {
		t.state = after
		c.Record(audit.Changed(audit.BillingUpdated, c.AccountID, subscriptionStateOf(c.Account.Root, state), subscriptionStateOf(root, after)))
	}
	return err
}

// show stores what the Billing screen says of the live subscription, which is the zero value if there is none.
func show(update *ent.BillingStateUpdateOne, s stripe.Subscription) {
	row := update.SetSubscriptionLive(s.Live()).SetCancelling(s.Cancelling).SetPayment(string(s.Payment)).
		SetOwing(s.Owing).SetChangePending(s.ChangePending).SetBillingInterval(string(s.Interval)).Mutation()
	model.SetOrClear(s.RenewsAt, row.SetRenewsAt, row.ClearRenewsAt)
	model.SetOrClear(s.PaymentURL, row.SetPaymentURL, row.ClearPaymentURL)
	if s.PerSeat {
		row.SetBilledSeats(s.Quantity)
	} else {
		row.ClearBilledSeats()
	}
}

// hasSubscribed reports whether the last read found a live subscription that had begun.
func hasSubscribed(state *ent.BillingState) bool {
	payment := model.PaymentStatus(state.Payment)
	return state.SubscriptionLive && payment != model.PaymentStatusProcessing && payment != model.PaymentStatusFailed
}

// lapseFrom dates a lapse that Stripe's records put at an instant. A debit fails days after its invoice, and news can
// be late, so grace never begins before the account was last in good standing, and is never cut short afterwards.
func lapseFrom(at *time.Time, root *ent.Account, now time.Time) *time.Time {
	goodUntil := now
	if root.LapsesAt != nil && root.LapsesAt.Before(now) {
		goodUntil = *root.LapsesAt
	}
	if at != nil && at.Before(goodUntil) {
		return &goodUntil
	}
	return at
}

// moveTo puts the account on a paid plan. Overrides and added features stay if it is the same one.
func (t *turn) moveTo(ctx context.Context, c *write.Change, root *ent.Account, plan string, lapsesAt *time.Time) (*ent.Account, error) {
	if plan == root.PlanKey && !root.Trial && sameTime(lapsesAt, root.LapsesAt) {
		return root, nil
	}
	terms := planTerms{plan: plan, lapsesAt: lapsesAt}
	if plan == root.PlanKey {
		terms.overrides, terms.features = root.LimitOverrides, root.AddedFeatures
	}
	return t.Plans.put(ctx, c, terms)
}

// outranksDeal reports whether a subscription decides the plan. An operator's deal stands until the customer makes
// a choice after it, or until it has run its course while they pay. One that had ended when it was made is a
// deliberate lapse, which no renewal undoes.
func outranksDeal(s stripe.Subscription, state *ent.BillingState, root *ent.Account, now time.Time) bool {
	if state.DealAt == nil || s.ChosenAfter(state.AccountID, state.Deals) || s.Created.After(*state.DealAt) || (state.YieldsToPayment && s.Paid()) {
		return true
	}
	if state.YieldsToPayment && state.SyncedAt == nil && s.Begun() { // the first read of an imported customer, as in rebind
		return true
	}
	return s.Paid() && root.LapsesAt != nil && root.LapsesAt.After(*state.DealAt) && !now.Before(root.LapsesAt.Add(-handover))
}
