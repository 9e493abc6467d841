package billing

import (
	"cmp"
	"context"
	"time"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/billingstate"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/store"
	"tenantry/internal/core/access"
	"tenantry/internal/core/write"
)

// stripeActor is the name in the audit events that Stripe's state causes.
const stripeActor = "stripe"

// A turn is measured by the wall clock. Its work is cut off well before another may take it over.
const (
	turnWait     = 15 * time.Second
	turnWork     = 30 * time.Second
	turnLifetime = 2 * turnWork
)

// turn is the sole right, across replicas, to talk to Stripe about one account. The account's lock cannot serve,
// since no network call happens inside a transaction.
type turn struct {
	*Service
	// state is the account's billing state as the turn began, or last stored it.
	state *ent.BillingState
	// seats is the quantity that the subscription should have had at the last read.
	seats int
	// settling says that the turn itself tells Stripe what is due, so that no job has to.
	settling bool
}

// inTurn waits for the account's turn and runs fn in it. It decides nothing: the caller has.
func (s *Service) inTurn(ctx context.Context, accountID uuid.UUID, fn func(context.Context, *turn) error) error {
	state, err := s.takeTurn(ctx, accountID)
	if err != nil {
		return err
	}
	// A caller who hangs up must not leave a change made at Stripe unrecorded.
	ctx = context.WithoutCancel(ctx)
	work, cancel := context.WithTimeout(ctx, turnWork)
	defer cancel()
	failure := fn(work, &turn{Service: s, state: state})
	err = s.asSystem(ctx, stripeActor, accountID, func(ctx context.Context, _ *write.Change) error {
		return s.DB.BillingState.Update().Where(billingstate.Turn(state.Turn)).ClearTurnEndsAt().Exec(ctx)
	})
	return cmp.Or(failure, err)
}

func (s *Service) takeTurn(ctx context.Context, accountID uuid.UUID) (*ent.BillingState, error) {
	giveUp := time.After(turnWait)
	for pause := 10 * time.Millisecond; ; pause = min(2*pause, 200*time.Millisecond) {
		taken, err := s.takeFreeTurn(ctx, accountID)
		if err != nil || taken != nil {
			return taken, err
		}
		select {
		case <-time.After(pause):
		case <-giveUp:
			return nil, errBusy()
		case <-ctx.Done():
			return nil, errBusy()
		}
	}
}

// takeFreeTurn returns nil while another has the turn. It looks before it writes, because waiters who each took the
// account's lock would hold up the very turn they wait for.
func (s *Service) takeFreeTurn(ctx context.Context, accountID uuid.UUID) (taken *ent.BillingState, err error) {
	seen, err := s.DB.BillingState.Query().Where(billingstate.AccountID(accountID)).
		Only(store.AcrossAccounts(ctx, "a turn is taken before any scope is set"))
	if ent.MaskNotFound(err) != nil || (seen != nil && !turnIsFree(seen)) {
		return nil, err
	}
	err = s.asSystem(ctx, stripeActor, accountID, func(ctx context.Context, c *write.Change) error {
		state, err := s.Plans.storedState(ctx, c)
		if err == nil && turnIsFree(state) {
			taken, err = s.DB.BillingState.UpdateOneID(state.ID).AddTurn(1).SetTurnEndsAt(time.Now().Add(turnLifetime)).Save(ctx)
		}
		return err
	})
	return taken, err
}

func turnIsFree(state *ent.BillingState) bool {
	return state.TurnEndsAt == nil || state.TurnEndsAt.Before(time.Now())
}

func errBusy() error {
	return fault.New(fault.Unavailable, "Another change to this account's billing is under way. Try again shortly.")
}

// record stores what Stripe said, unless the turn has passed to someone who may have heard something newer.
func (t *turn) record(ctx context.Context, fn func(context.Context, *write.Change, *ent.BillingState) error) error {
	return t.recordAs(t.Access.AsSystem(ctx, stripeActor), access.Rule{AccountID: t.state.AccountID, Who: access.OperatorOnly}, fn)
}

// amendState is record for a change to the billing state alone.
func (t *turn) amendState(ctx context.Context, amend func(*ent.BillingStateUpdateOne)) error {
	return t.record(ctx, func(ctx context.Context, _ *write.Change, state *ent.BillingState) (err error) {
		update := t.DB.BillingState.UpdateOneID(state.ID)
		amend(update)
		if state, err = update.Save(ctx); err == nil {
			t.state = state
		}
		return err
	})
}

// recordAs is record in the caller's own name.
func (t *turn) recordAs(ctx context.Context, rule access.Rule, fn func(context.Context, *write.Change, *ent.BillingState) error) error {
	return t.Writes.Do(ctx, rule, func(ctx context.Context, c *write.Change) error {
		state, err := t.Plans.stateOf(ctx)
		if err != nil {
			return err
		}
		if state.Turn != t.state.Turn {
			return errBusy()
		}
		return fn(ctx, c, state)
	})
}
