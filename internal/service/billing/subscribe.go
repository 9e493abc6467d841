package billing

import (
	"cmp"
	"context"

	"github.com/google/uuid"

	"tenantry/internal/base/fault"
	"tenantry/internal/core/access"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
	"tenantry/internal/service/billing/stripe"
)

func mayPay(accountID uuid.UUID) access.Rule { return access.Needs(accountID, authz.UpdateBilling) }

// payer authorises a billing mutation, which only a root account takes.
func payer(ctx context.Context, rule access.Rule) (*access.Snapshot, error) {
	_, caller, err := access.Authorize(ctx, rule)
	if err == nil && caller.Account.IsSubAccount() {
		err = fault.Invalid("accountId", "A sub-account is billed through its parent. Name the parent.")
	}
	return caller.Account, err
}

func errNotConfigured(flag string) error {
	return fault.New(fault.Unavailable, "Paying online is not set up for this. Contact support.").
		Hinting("Payment through Stripe is not configured: the server needs %s.", flag)
}

// atStripe authorises a caller's request, and runs it in the account's turn.
func (s *Service) atStripe(ctx context.Context, rule access.Rule, fn func(context.Context, *turn) error) error {
	if _, err := payer(ctx, rule); err != nil {
		return err
	}
	if s.Stripe == nil {
		return errNotConfigured("--stripe-secret-key")
	}
	return s.inCallersTurn(ctx, rule, fn)
}

// inCallersTurn is inTurn for a request that has been authorised, which it decides again once the wait is over.
func (s *Service) inCallersTurn(ctx context.Context, rule access.Rule, fn func(context.Context, *turn) error) error {
	// The turn's changes are made in Tenantry's name, so what the caller has proved goes stale.
	caller := access.CallerFrom(ctx)
	defer caller.Forget()
	return s.inTurn(ctx, rule.AccountID, func(ctx context.Context, t *turn) error {
		caller.Forget()
		if _, err := payer(ctx, rule); err != nil {
			return err
		}
		return fn(ctx, t)
	})
}

// note writes a caller's request in the audit log. What came of it follows as billing.updated.
func (s *Service) note(ctx context.Context, rule access.Rule, action audit.Action, plan string, interval model.BillingInterval) error {
	return s.Writes.Do(ctx, rule, func(_ context.Context, c *write.Change) error {
		c.Record(audit.Created(action, c.AccountID, struct {
			PlanKey  string `json:"planKey"`
			Interval string `json:"interval,omitempty"`
		}{plan, string(interval)}))
		return nil
	})
}

// backTo returns the URL that a browser comes back to from Stripe.
func (s *Service) backTo(redirect *string) (string, error) {
	return s.Site.Redirect(cmp.Or(*cmp.Or(redirect, new("")), s.Home))
}

// Portal opens Stripe's page for the payment method, or for invoices. It needs account:update:billing.
func (s *Service) Portal(ctx context.Context, in model.BillingPortalInput) (*model.BillingRedirect, error) {
	back, err := s.backTo(in.Redirect)
	if err != nil {
		return nil, err
	}
	page := &model.BillingRedirect{}
	return page, s.atStripe(ctx, mayPay(in.AccountID), func(ctx context.Context, t *turn) (err error) {
		live, err := t.sync(ctx)
		switch {
		case err != nil:
			return err
		case t.state.CustomerID == nil:
			return errNoSubscription()
		case model.OrZero(in.Flow) == model.PortalFlowInvoices:
			live = nil
		}
		for _, subscription := range live {
			if err := s.Stripe.FollowCustomersCard(ctx, *t.state.CustomerID, subscription); err != nil {
				return err
			}
		}
		page.URL, err = s.Stripe.OpenPortal(ctx, *t.state.CustomerID, model.OrZero(in.Flow), back)
		return err
	})
}

func errNoSubscription() error {
	return fault.New(fault.Conflict, "The account has no live subscription. Start one with a checkout.")
}

func errStarting() error {
	return fault.New(fault.Conflict, "The first payment for the subscription has not gone through yet. Wait for it, or cancel the subscription.")
}

// amend changes the live subscriptions between two fresh reads, and returns the Billing screen.
func (s *Service) amend(ctx context.Context, rule access.Rule, fn func(context.Context, *turn, []stripe.Subscription) error) (*model.Billing, error) {
	err := s.atStripe(ctx, rule, func(ctx context.Context, t *turn) error {
		live, err := t.sync(ctx)
		if err != nil {
			return err
		}
		if len(live) == 0 {
			return errNoSubscription()
		}
		access.CallerFrom(ctx).Forget()
		if err := fn(ctx, t, live); err != nil {
			return err
		}
		_, err = t.sync(ctx)
		return err
	})
	if err != nil {
		return nil, err
	}
	// The change itself may have blocked the account, and its answer is still due.
	return s.Screen(ctx, rule.TakingAway())
}

// ChangePlan moves a paid-up subscription to another interval, or another plan that has room. It needs
// account:update:billing.
func (s *Service) ChangePlan(ctx context.Context, in model.BillingChangePlanInput) (*model.Billing, error) {
	rule := mayPay(in.AccountID)
	picked, err := s.choose(ctx, rule, &in.PlanKey, in.Interval)
	if err != nil {
		return nil, err
	}
	return s.amend(ctx, rule, func(ctx context.Context, t *turn, live []stripe.Subscription) error {
		choice, err := t.choice(ctx, rule, picked, live[0].Interval)
		if err != nil {
			return err
		}
		if err := t.mayChange(ctx, rule, live[0], choice); err != nil {
			return err
		}
		if err := s.note(ctx, rule, audit.BillingPlanChosen, choice.Plan, choice.Interval); err != nil {
			return err
		}
		return s.Stripe.ChangePlan(ctx, live[0], choice)
	})
}

// mayChange refuses a change for which Stripe would credit unpaid time, and one that would only end an operator's deal.
func (t *turn) mayChange(ctx context.Context, rule access.Rule, subscription stripe.Subscription, choice stripe.Choice) error {
	root, err := payer(ctx, rule)
	samePlan := err == nil && choice.Plan == subscription.Plan && choice.Plan == root.Root.PlanKey
	switch {
	case err != nil:
		return err
	case subscription.Starting():
		return errStarting()
	case subscription.Payment == model.PaymentStatusFailed:
		return fault.New(fault.Conflict, "The subscription is not paid for, and has no invoice to pay. Subscribe again instead.")
	case !subscription.Paid():
		return fault.New(fault.Conflict, "The subscription is overdue. Pay its invoice first.")
	case subscription.Owing:
		return fault.New(fault.Conflict, "The payment for this period has not arrived yet. Make this change once it has.")
	case t.state.DealAt != nil && samePlan && (choice.Interval == "" || choice.Interval == subscription.Interval):
		return fault.New(fault.Conflict, "The account is on this plan already.").On("planKey")
	default:
		return nil
	}
}

// Cancel ends the subscription with its paid period. It needs account:update:billing, in any state.
func (s *Service) Cancel(ctx context.Context, accountID uuid.UUID) (*model.Billing, error) {
	rule := mayPay(accountID).TakingAway()
	return s.amend(ctx, rule, func(ctx context.Context, _ *turn, live []stripe.Subscription) error {
		for _, subscription := range live {
			if subscription.Cancelling && subscription.Paid() {
				continue
			}
			if err := s.note(ctx, rule, audit.BillingCancelRequested, subscription.Plan, ""); err != nil {
				return err
			}
			if err := s.Stripe.Cancel(ctx, subscription); err != nil {
				return err
			}
		}
		return nil
	})
}

// Resume withdraws a cancellation that has not taken effect. It needs account:update:billing.
func (s *Service) Resume(ctx context.Context, accountID uuid.UUID) (*model.Billing, error) {
	rule := mayPay(accountID)
	return s.amend(ctx, rule, func(ctx context.Context, _ *turn, live []stripe.Subscription) error {
		if !live[0].Ending {
			return nil
		}
		if err := s.note(ctx, rule, audit.BillingResumeRequested, live[0].Plan, ""); err != nil {
			return err
		}
		return s.Stripe.Resume(ctx, live[0])
	})
}
