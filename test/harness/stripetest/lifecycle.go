package stripetest

import "time"

// Pay pays an open Checkout, as its page's button does, and returns the new subscription's id.
func (s *Stripe) Pay(checkoutURL string) (id string) {
	s.t.Helper()
	s.change(func() {
		if session := first(s.sessions, func(c *Session) bool { return c.URL == checkoutURL && c.Status == "open" }); session != nil {
			id = s.complete(session).ID
		}
	})
	if id == "" {
		s.t.Fatalf("%s is not an open Checkout", checkoutURL)
	}
	return id
}

func (s *Stripe) complete(session *Session) *Subscription {
	session.Status = "complete"
	sub := s.subscribe(session.Customer, session.price, session.subscriptionMetadata)
	sub.Card = s.newID("pm")
	emit(s, "checkout.session.completed", session)
	return sub
}

// Subscribe starts a paid subscription, as an operator can in the Dashboard, and returns its id.
func (s *Stripe) Subscribe(customer, price string) (id string) {
	s.change(func() { id = s.subscribe(customer, price, nil).ID })
	return id
}

func (s *Stripe) subscribe(customer, price string, metadata map[string]string) *Subscription {
	sub := &Subscription{ID: s.newID("sub"), Customer: customer, Status: "incomplete", Created: s.now(), Metadata: metadata}
	item := &sub.Items.Data[0]
	item.ID, item.Price.ID, item.PeriodEnd = s.newID("si"), price, sub.Created
	s.subscriptions = append(s.subscriptions, sub)
	emit(s, "customer.subscription.created", sub)
	s.bill(sub, true)
	return sub
}

// bill starts the next period. It moves on whether or not the invoice is paid.
func (s *Stripe) bill(sub *Subscription, paid bool) {
	item := &sub.Items.Data[0]
	item.PeriodStart, item.PeriodEnd = item.PeriodEnd, time.Unix(item.PeriodEnd, 0).UTC().AddDate(0, 1, 0).Unix()
	bill := &invoice{ID: s.newID("in"), Customer: sub.Customer, Status: "open", Created: item.PeriodStart, subscription: sub.ID}
	s.invoices = append(s.invoices, bill)
	if paid {
		s.settle(sub)
		return
	}
	sub.Status = "past_due"
	emit(s, "invoice.payment_failed", bill)
	emit(s, "customer.subscription.updated", sub)
}

func (s *Stripe) settle(sub *Subscription) { s.closeInvoices(sub, "paid", "invoice.paid") }

func (s *Stripe) closeInvoices(sub *Subscription, status, event string) {
	for _, bill := range where(s.invoices, func(i *invoice) bool { return i.subscription == sub.ID && i.Status == "open" }) {
		bill.Status = status
		emit(s, event, bill)
	}
	sub.Status = "active"
	emit(s, "customer.subscription.updated", sub)
}

func (s *Stripe) end(sub *Subscription, at int64) {
	sub.Status, sub.EndedAt = "canceled", at
	emit(s, "customer.subscription.deleted", sub)
}

func (s *Stripe) on(id string, fn func(*Subscription)) {
	s.t.Helper()
	var sub *Subscription
	s.change(func() {
		if sub = first(s.subscriptions, func(sub *Subscription) bool { return sub.ID == id }); sub != nil {
			fn(sub)
		}
	})
	if sub == nil {
		s.t.Fatalf("there is no subscription %s", id)
	}
}

// EndPeriod does what Stripe does when a period is over: it ends a subscription that was set to end, and otherwise
// bills the next period, which is paid or not.
func (s *Stripe) EndPeriod(id string, paid bool) {
	s.on(id, func(sub *Subscription) {
		if sub.CancelAt != 0 {
			s.end(sub, sub.CancelAt)
		} else {
			s.bill(sub, paid)
		}
	})
}

// Settle pays a subscription's open invoices.
func (s *Stripe) Settle(id string) { s.on(id, s.settle) }

// Forgive voids a subscription's open invoices.
func (s *Stripe) Forgive(id string) {
	s.on(id, func(sub *Subscription) { s.closeInvoices(sub, "void", "invoice.voided") })
}

// End ends a subscription now, as when the retries run out.
func (s *Stripe) End(id string) { s.on(id, func(sub *Subscription) { s.end(sub, s.now()) }) }

// SetStatus puts a subscription in a state that nothing else here leads to, such as unpaid.
func (s *Stripe) SetStatus(id, status string) {
	s.on(id, func(sub *Subscription) {
		sub.Status = status
		emit(s, "customer.subscription.updated", sub)
	})
}

// CancelInPortal schedules the end as Stripe's own portal does: by date, leaving cancel_at_period_end false.
func (s *Stripe) CancelInPortal(id string) {
	s.on(id, func(sub *Subscription) {
		sub.CancelAt = sub.Items.Data[0].PeriodEnd
		emit(s, "customer.subscription.updated", sub)
	})
}
