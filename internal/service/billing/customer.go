package billing

import (
	"cmp"
	"context"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/internal/base/fault"
	"tenantry/internal/core/access"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
	"tenantry/internal/service/billing/stripe"
)

var customerPattern = regexp.MustCompile(`^[\w-]{1,255}$`)

func staffRule(accountID uuid.UUID) access.Rule {
	return access.Rule{AccountID: accountID, Who: access.StaffOnly}
}

// Customer returns the id of an account's customer at Stripe, or nil. It needs staff.
func (s *Service) Customer(ctx context.Context, accountID uuid.UUID) (*string, error) {
	ctx, _, err := access.Authorize(ctx, staffRule(accountID))
	if err != nil {
		return nil, err
	}
	state, err := s.Plans.stateOf(ctx)
	if err != nil {
		return nil, err
	}
	return state.CustomerID, nil
}

// SetCustomer attaches an existing customer to a root account, or detaches its own. It needs staff.
func (s *Service) SetCustomer(ctx context.Context, in model.AccountStripeCustomerSetInput) error {
	const field = "stripeCustomerId"
	rule := staffRule(in.AccountID)
	if _, err := payer(ctx, rule); err != nil {
		return err
	}
	customer, given := in.StripeCustomerID.ValueOK()
	if customer != nil {
		customer = new(strings.TrimSpace(*customer))
	}
	switch {
	case !given:
		return fault.Invalid(field, "Give the customer's id, or null to detach the present one.")
	case customer == nil:
	case !customerPattern.MatchString(*customer):
		return errNotACustomerID()
	case s.Stripe == nil:
		return errNotConfigured("--stripe-secret-key")
	}
	err := s.inCallersTurn(ctx, rule, func(ctx context.Context, t *turn) (err error) {
		var all []stripe.Subscription
		if customer != nil {
			if all, err = t.inspect(ctx, *customer); err != nil {
				return err
			}
		}
		return t.recordAs(ctx, rule, func(ctx context.Context, c *write.Change, state *ent.BillingState) error {
			if model.OrZero(customer) == model.OrZero(state.CustomerID) {
				return t.follow(ctx, c, state, c.Account.Root, all)
			}
			return t.rebind(ctx, c, state, customer, all, state.RenewsAt)
		})
	})
	if ent.IsConstraintError(err) {
		return errCustomerTaken()
	}
	return err
}

func errNotACustomerID() error {
	return fault.Invalid("stripeCustomerId", "A customer's id is like cus_NffrFeUfNV2Hib: at most 255 letters, digits, dashes and underscores.")
}

func errCustomerTaken() error {
	return fault.New(fault.Conflict, "Another account has this customer. Detach it there first.").On("stripeCustomerId")
}

// inspect reads the subscriptions of a customer that is about to be attached.
func (t *turn) inspect(ctx context.Context, customer string) ([]stripe.Subscription, error) {
	deleted, err := t.Stripe.IsDeleted(ctx, customer)
	if deleted || stripe.IsMissing(err) {
		return nil, fault.Invalid("stripeCustomerId", "Stripe has no such customer under the server's key, or it has been deleted.")
	} else if err != nil {
		return nil, err
	}
	all, foreign, err := t.subscriptions(ctx, customer)
	if err == nil && len(foreign) > 0 && len(onlyLive(all)) == 0 {
		// The account would not get what it pays for, and could be sold it a second time.
		return nil, fault.Invalid("stripeCustomerId",
			"The customer subscribes to %s, which buys no plan. List it under a plan's formerStripePrices in the catalog.", strings.Join(foreign, ", "))
	}
	return all, err
}

type customerState struct {
	Customer *string `json:"stripeCustomerId"`
}

// rebind gives the account another customer, who has these subscriptions, or none. A plan that the former customer's
// subscription gave ends at paidUntil. One that has begun replaces a deal; others leave the account as it is
// until they are paid.
func (t *turn) rebind(ctx context.Context, c *write.Change, state *ent.BillingState, customer *string, all []stripe.Subscription, paidUntil *time.Time) (err error) {
	root, takesOver := c.Account.Root, slices.ContainsFunc(all, stripe.Subscription.Begun)
	if state.DealAt == nil && hasSubscribed(state) && !takesOver {
		if root, err = t.moveTo(ctx, c, root, root.PlanKey, lapseFrom(cmp.Or(paidUntil, root.LapsesAt, &c.Now), root, c.Now)); err != nil {
			return err
		}
	}
	if state.CustomerID != nil && t.Stripe != nil {
		if err := t.Queue.Enqueue(ctx, dealJob{*state.CustomerID, stripe.AnyDeals}); err != nil {
			return err
		}
	}
	// Another attempt, or the key that made the former customer would return it.
	update := t.DB.BillingState.UpdateOneID(state.ID).AddCustomerAttempts(1).SetAddressDue(false)
	model.SetOrClear(customer, update.Mutation().SetCustomerID, update.Mutation().ClearCustomerID)
	if update.SetYieldsToPayment(!takesOver && len(all) > 0); takesOver {
		update.ClearDealAt()
	} else if len(all) > 0 {
		update.AddDeals(1).SetDealAt(c.Now)
	}
	rebound, err := update.Save(ctx)
	if err != nil {
		return err
	}
	c.Record(audit.Changed(audit.BillingCustomerSet, c.AccountID, customerState{state.CustomerID}, customerState{customer}))
	return t.follow(ctx, c, rebound, root, all)
}

// lookForCustomer answers Stripe's refusal of the customer. A deleted one's subscriptions have ended. One that the key
// cannot see may mean only a wrong key, so the account stays as it is, and the refusal stands.
func (t *turn) lookForCustomer(ctx context.Context, refusal error) error {
	deleted, err := t.Stripe.IsDeleted(ctx, *t.state.CustomerID)
	if err != nil && !stripe.IsMissing(err) {
		return err
	}
	if deleted {
		return t.record(ctx, func(ctx context.Context, c *write.Change, state *ent.BillingState) error {
			return t.rebind(ctx, c, state, nil, nil, &c.Now)
		})
	}
	t.Log.WarnContext(ctx, "the Stripe key cannot see an account's customer", "customer", *t.state.CustomerID, "account_id", t.state.AccountID)
	return cmp.Or(t.amendState(ctx, func(update *ent.BillingStateUpdateOne) { update.SetCustomerMissing(true).SetSyncedAt(time.Now()) }), refusal)
}

// newCustomer creates a customer for the account, and does not store it.
func (t *turn) newCustomer(ctx context.Context, rule access.Rule) (string, error) {
	root, err := payer(ctx, rule)
	if err != nil {
		return "", err
	}
	owner, err := t.DB.User.Get(ctx, root.OwnerID)
	if err != nil {
		return "", err
	}
	attempt := strconv.Itoa(t.state.CustomerAttempts)
	if t.state.CustomerID != nil {
		attempt += "-again"
	}
	id, failure := t.Stripe.CreateCustomer(ctx, root.ID(), root.Root.Name, owner.Email, attempt)
	if !stripe.Answered(failure) { // without an answer it may exist, and the same attempt will find it
		return id, failure
	}
	return "", cmp.Or(failure, t.amendState(ctx, func(update *ent.BillingStateUpdateOne) { update.AddCustomerAttempts(1) }))
}
