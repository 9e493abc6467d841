package billing

import (
	"context"
	"time"

	"github.com/google/uuid"
	"github.com/riverqueue/river"

	"tenantry/ent"
	"tenantry/ent/account"
	"tenantry/ent/billingstate"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/jobs"
	"tenantry/internal/base/store"
	"tenantry/internal/core/write"
)

// syncJob reads one account's subscriptions.
type syncJob struct {
	AccountID uuid.UUID `json:"accountId"`
}

func (syncJob) Kind() string { return "stripe_sync" }

// A few attempts are enough, since the timer comes round again.
func (syncJob) InsertOpts() river.InsertOpts {
	return river.InsertOpts{Queue: jobs.BillingQueue, MaxAttempts: 6}
}

// sweepJob is the timer: it queues a read of the accounts that have gone without one for too long.
type sweepJob struct{}

func (sweepJob) Kind() string                 { return "stripe_sweep" }
func (sweepJob) InsertOpts() river.InsertOpts { return river.InsertOpts{MaxAttempts: 1} }

// closeJob makes sure that a deleted account's customer is not charged.
type closeJob struct {
	Customer string `json:"customer"`
}

func (closeJob) Kind() string                 { return "stripe_close" }
func (closeJob) InsertOpts() river.InsertOpts { return river.InsertOpts{Queue: jobs.BillingQueue} }

// dealJob closes the Checkouts from before an operator's deal, since paying one would undo it.
type dealJob struct {
	Customer string `json:"customer"`
	Deals    int    `json:"deals"`
}

func (dealJob) Kind() string                 { return "stripe_deal" }
func (dealJob) InsertOpts() river.InsertOpts { return river.InsertOpts{Queue: jobs.BillingQueue} }

func (s *Service) registerStripeJobs() {
	jobs.Register(s.Queue, river.WorkFunc(func(ctx context.Context, job *river.Job[dealJob]) error {
		return s.Stripe.CloseCheckoutsBefore(ctx, job.Args.Customer, job.Args.Deals)
	}))
	jobs.Register(s.Queue, river.WorkFunc(func(ctx context.Context, job *river.Job[syncJob]) error {
		return s.syncAccount(ctx, job.Args.AccountID)
	}))
	jobs.Register(s.Queue, river.WorkFunc(func(ctx context.Context, _ *river.Job[sweepJob]) error { return s.sweep(ctx) }))
	jobs.Register(s.Queue, river.WorkFunc(func(ctx context.Context, job *river.Job[closeJob]) error {
		return s.closeCustomer(ctx, job.Args.Customer)
	}))
	s.Queue.Every(min(s.SyncInterval, handover/6), sweepJob{})
	s.Plans.stripeJobs = s.Queue
}

func (s *Service) syncAccount(ctx context.Context, accountID uuid.UUID) error {
	err := s.inTurn(ctx, accountID, func(ctx context.Context, t *turn) error {
		_, err := t.sync(ctx)
		return err
	})
	if fault.Is(err, fault.NotFound) {
		return nil // deleted meanwhile
	}
	if refusal, ok := fault.As(err); ok && refusal.Cause != nil {
		s.Log.WarnContext(ctx, "could not read a customer's subscriptions", "account_id", accountID, "error", refusal.Cause)
	}
	return err
}

func (s *Service) sweep(ctx context.Context) error {
	const perRound = 5000
	now := s.Access.Now()
	dealEnding := billingstate.And(billingstate.DealAtNotNil(), billingstate.SubscriptionLive(true),
		billingstate.HasAccountWith(account.LapsesAtLTE(now.Add(handover)), account.LapsesAtGT(now.Add(-handover))))
	states, err := s.DB.BillingState.Query().Where(billingstate.CustomerIDNotNil(),
		billingstate.Or(billingstate.SyncedAtIsNil(), billingstate.SyncedAtLT(time.Now().Add(-s.SyncInterval)), dealEnding)).
		Order(billingstate.BySyncedAt()).Limit(perRound).All(store.AcrossAccounts(ctx, "any customer's event may have been missed"))
	if err != nil || len(states) == 0 {
		return err
	}
	return s.DB.InTx(ctx, func(ctx context.Context) error {
		for _, state := range states {
			if err := s.Queue.Enqueue(ctx, syncJob{state.AccountID}); err != nil {
				return err
			}
		}
		return nil
	})
}

// AllowDeletion refuses to delete a root account that Stripe still charges. Otherwise it arranges that a Checkout
// left open can no longer be paid.
func (p *Plans) AllowDeletion(ctx context.Context, _ *write.Change) error {
	state, err := p.stateOf(ctx)
	switch {
	case err != nil:
		return err
	case state.SubscriptionLive:
		return fault.New(fault.Conflict, "The account has a live subscription. Cancel it, and delete the account once it has ended.")
	case state.CustomerID != nil && p.stripeJobs != nil:
		return p.stripeJobs.Enqueue(ctx, closeJob{*state.CustomerID})
	default:
		return nil
	}
}

func (s *Service) closeCustomer(ctx context.Context, customer string) error {
	if _, err := s.Stripe.CloseCheckouts(ctx, customer, nil); err != nil {
		return err
	}
	all, err := s.subscriptions(ctx, customer)
	if err != nil {
		return err
	}
	for _, subscription := range onlyLive(all) {
		if err := s.Stripe.End(ctx, subscription); err != nil {
			return err
		}
		s.Log.WarnContext(ctx, "ended a subscription that was paid as its account was deleted", "subscription", subscription.ID)
	}
	return nil
}

// stateOfCustomer returns nil for a customer that is not an account's.
func (s *Service) stateOfCustomer(ctx context.Context, customer string) (*ent.BillingState, error) {
	state, err := s.DB.BillingState.Query().Where(billingstate.CustomerID(customer)).
		Only(store.AcrossAccounts(ctx, "Stripe names a customer, not an account"))
	return state, ent.MaskNotFound(err)
}
