package stripe

import (
	"cmp"
	"context"
	"strconv"
	"time"

	sdk "github.com/stripe/stripe-go/v85"
)

// Subscription is one that has been paid for at some time.
type Subscription struct {
	ID      string
	Created time.Time
	// Plan is the key of the plan that it buys.
	Plan string
	// Deals is Choice.Deals of the customer's latest choice, or 0.
	Deals int
	// Live says that Stripe may still charge for it, and Paid that nothing is overdue either.
	Live, Paid bool
	// LapsesAt is when it stops, or stopped, being paid for. It is nil while it renews, at RenewsAt.
	LapsesAt, RenewsAt *time.Time
	// Cancelling says that it is live but set to end.
	Cancelling bool

	itemID string
	// paymentMethod is the subscription's own, or "" if it uses the customer's.
	paymentMethod string
	// endsWithPeriod tells the two ways in which Stripe schedules an end apart, since each is undone differently.
	endsWithPeriod bool
}

// PlanFinder returns the key of the plan with a price, else the one named, or "" if there is neither.
type PlanFinder func(price, named string) string

// Subscriptions reads the customer's subscriptions to plans. What it returns depends on Stripe's present state
// alone, so it does not matter which events came before.
func (c *Client) Subscriptions(ctx context.Context, customer string, find PlanFinder) ([]Subscription, error) {
	all, err := collect(ctx, c.api.V1Subscriptions.List(ctx, &sdk.SubscriptionListParams{Customer: &customer, Status: new("all")}))
	if err != nil {
		return nil, err
	}
	var subscriptions []Subscription
	for _, raw := range all {
		item, plan := planItem(raw, find)
		if item == nil || raw.Status == sdk.SubscriptionStatusIncomplete || raw.Status == sdk.SubscriptionStatusIncompleteExpired {
			continue
		}
		s := Subscription{
			ID: raw.ID, Created: *instant(raw.Created), Plan: plan, itemID: item.ID, endsWithPeriod: raw.CancelAtPeriodEnd,
			Live: raw.Status != sdk.SubscriptionStatusCanceled,
			Paid: raw.Status == sdk.SubscriptionStatusActive || raw.Status == sdk.SubscriptionStatusTrialing,
		}
		if raw.DefaultPaymentMethod != nil {
			s.paymentMethod = raw.DefaultPaymentMethod.ID
		}
		s.Deals, _ = strconv.Atoi(raw.Metadata[dealsKey])
		s.Cancelling = s.Live && (raw.CancelAt != 0 || raw.CancelAtPeriodEnd)
		switch {
		case !s.Paid:
			if s.LapsesAt, err = c.firstLapse(ctx, raw, item); err != nil {
				return nil, err
			}
		case s.Cancelling:
			s.LapsesAt = instant(cmp.Or(raw.CancelAt, item.CurrentPeriodEnd))
		default:
			s.RenewsAt = instant(item.CurrentPeriodEnd)
		}
		subscriptions = append(subscriptions, s)
	}
	return subscriptions, nil
}

// planItem goes by price first. The metadata keeps a subscriber on their plan after its price has been replaced.
func planItem(raw *sdk.Subscription, find PlanFinder) (*sdk.SubscriptionItem, string) {
	if raw.Items == nil {
		return nil, ""
	}
	for _, named := range []string{"", raw.Metadata[planKey]} {
		for _, item := range raw.Items.Data {
			if item.Price == nil {
				continue
			}
			if plan := find(item.Price.ID, named); plan != "" {
				return item, plan
			}
		}
	}
	return nil, ""
}

// firstLapse returns the date of the first invoice after the last settled one, or the subscription's end if that came
// sooner. The period would not do: it moves on at each renewal, paid or not.
func (c *Client) firstLapse(ctx context.Context, raw *sdk.Subscription, item *sdk.SubscriptionItem) (*time.Time, error) {
	lapse := raw.EndedAt
	// A void invoice was forgiven if the subscription carried on after it: to another invoice, or to its scheduled end.
	carriedOn := raw.CancelAt != 0 && raw.EndedAt >= raw.CancelAt
	for invoice, err := range c.api.V1Invoices.List(ctx, &sdk.InvoiceListParams{Subscription: &raw.ID}).All(ctx) { // newest first
		if err != nil {
			return nil, down(err)
		}
		if invoice.Status == sdk.InvoiceStatusPaid || (invoice.Status == sdk.InvoiceStatusVoid && carriedOn) {
			break
		}
		lapse, carriedOn = min(cmp.Or(lapse, invoice.Created), invoice.Created), true
	}
	if raw.Status == sdk.SubscriptionStatusPaused {
		lapse = cmp.Or(lapse, raw.TrialEnd)
	}
	return instant(cmp.Or(lapse, item.CurrentPeriodStart)), nil
}

func instant(seconds int64) *time.Time { return new(time.Unix(seconds, 0).UTC()) }

// ChangePlan moves a subscription to another price. The difference goes on the next invoice.
func (c *Client) ChangePlan(ctx context.Context, s Subscription, choice Choice) error {
	return c.update(ctx, s, &sdk.SubscriptionUpdateParams{
		Items:             []*sdk.SubscriptionUpdateItemParams{{ID: &s.itemID, Price: &choice.Price}},
		ProrationBehavior: new("create_prorations"), Metadata: choice.metadata(),
	})
}

// Cancel ends a subscription with its paid period, which for an overdue one is now.
func (c *Client) Cancel(ctx context.Context, s Subscription) error {
	if !s.Paid {
		return c.End(ctx, s)
	}
	return c.update(ctx, s, &sdk.SubscriptionUpdateParams{CancelAtPeriodEnd: new(true)})
}

// End ends a subscription at once.
func (c *Client) End(ctx context.Context, s Subscription) error {
	_, err := c.api.V1Subscriptions.Cancel(ctx, s.ID, &sdk.SubscriptionCancelParams{})
	return down(err)
}

// Resume withdraws a scheduled end.
func (c *Client) Resume(ctx context.Context, s Subscription) error {
	params := &sdk.SubscriptionUpdateParams{}
	if s.endsWithPeriod {
		params.CancelAtPeriodEnd = new(false)
	} else {
		params.AddUnsetField(sdk.SubscriptionUpdateParamsUnsetFieldCancelAt)
	}
	return c.update(ctx, s, params)
}

// FollowCustomersCard makes a subscription charge the customer's default payment method, which is the one that the
// portal changes. Checkout gives it one of its own, which would win; that one becomes the customer's first.
func (c *Client) FollowCustomersCard(ctx context.Context, customer string, s Subscription) error {
	if s.paymentMethod == "" {
		return nil
	}
	_, err := c.api.V1Customers.Update(ctx, customer, &sdk.CustomerUpdateParams{
		InvoiceSettings: &sdk.CustomerUpdateInvoiceSettingsParams{DefaultPaymentMethod: &s.paymentMethod},
	})
	if err != nil {
		return down(err)
	}
	return c.update(ctx, s, &sdk.SubscriptionUpdateParams{DefaultPaymentMethod: new("")})
}

func (c *Client) update(ctx context.Context, s Subscription, params *sdk.SubscriptionUpdateParams) error {
	_, err := c.api.V1Subscriptions.Update(ctx, s.ID, params)
	return down(err)
}
