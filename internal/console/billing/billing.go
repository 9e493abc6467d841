package billing

import (
	"fmt"
	"strings"

	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
	"tenantry/internal/console/ui"
)

func getBilling(v *frame.Visit) (api.Billing, error) {
	answer, err := api.GetBilling(v.Ctx, v.API, v.Account.Id)
	return answer.Account.Billing, err
}

func showBilling(v *frame.Visit) error {
	billing, err := getBilling(v)
	if err != nil {
		return err
	}
	catalog, err := api.ListFeatures(v.Ctx, v.API)
	if err != nil {
		return err
	}
	return v.Render("Billing", billingPage(v, billing, catalog.Features))
}

// changeBilling answers the buttons of the Billing tab that need no confirmation.
func changeBilling(v *frame.Visit) error {
	back := v.At("billing")
	switch form := v.Form.Values; {
	case form.Has("checkout"):
		answer, err := api.OpenCheckout(v.Ctx, v.API, api.BillingCheckoutInput{
			AccountId: v.Account.Id, PlanKey: form.Get("checkout"), Interval: api.BillingInterval(form.Get("interval")), Redirect: back,
		})
		if err != nil {
			return v.Refused(err, showBilling)
		}
		return leaveFor(v, answer.BillingCheckout.Url)
	case form.Has("portal"), form.Has("invoices"):
		flow := api.PortalFlowPaymentMethod
		if form.Has("invoices") {
			flow = api.PortalFlowInvoices
		}
		answer, err := api.OpenPortal(v.Ctx, v.API, api.BillingPortalInput{AccountId: v.Account.Id, Flow: flow, Redirect: back})
		if err != nil {
			return v.Refused(err, showBilling)
		}
		return leaveFor(v, answer.BillingPortal.Url)
	case form.Has("resume"):
		if _, err := api.ResumeSubscription(v.Ctx, v.API, v.Account.Id); err != nil {
			return v.Refused(err, showBilling)
		}
		return v.Done(back, "The subscription will renew.")
	default:
		return frame.ErrUnknownForm
	}
}

// leaveFor sends the browser to Stripe. A redirect would count as the form's target, and form-action would have to
// know Stripe's hosts, which a custom domain changes. A refresh does not.
func leaveFor(v *frame.Visit, address string) error {
	v.Writer.Header().Set("Refresh", "0; url="+address)
	return v.Render("Continue at Stripe", leavingPage(address))
}

func showChangePlan(v *frame.Visit) error {
	billing, err := getBilling(v)
	if err != nil {
		return err
	}
	for _, offer := range billing.Pricing {
		price := priceAt(offer, shownInterval(v, billing))
		if offer.Plan.Key == v.Request.PathValue("plan") && price.Action == api.PlanActionChangePlan {
			return v.Ask(changeOf(v, billing, offer.Plan, price), ui.Hidden("interval", string(price.Interval)))
		}
	}
	return frame.ErrDenied
}

func changeOf(v *frame.Visit, b api.Billing, plan api.Plan, price api.PriceOffer) ui.Action {
	action := ui.Action{
		Title: fmt.Sprintf("Switch to %s?", plan.Name), Button: "Switch plan", Back: v.At("billing"),
		Text: fmt.Sprintf("Your subscription moves from %s to %s", b.Plan.Name, plan.Name),
	}
	if plan.Key == b.Plan.Key {
		action.Title, action.Button = fmt.Sprintf("Pay %s?", strings.ToLower(intervalWords[price.Interval])), "Switch"
		action.Text = "You stay on " + plan.Name
	}
	if price.Text != "" {
		action.Text += " (" + price.Text + ")"
	}
	if b.BilledSeats > 0 && plan.PerSeat {
		action.Text += ", for " + frame.Count(b.BilledSeats, "seat")
	}
	switch {
	case price.Interval != b.Interval:
		action.Text += ". A new period starts today and is charged now, less what is left of this one."
	case price.Interval == api.BillingIntervalYear:
		action.Text += ". The difference for the rest of the year is charged or credited now."
	default:
		action.Text += ". The difference for the rest of the month goes on your next invoice."
	}
	if b.Cancelling {
		action.Text += " The subscription stays cancelled."
	}
	return action
}

func changePlan(v *frame.Visit) error {
	answer, err := api.ChangePlan(v.Ctx, v.API, api.BillingChangePlanInput{
		AccountId: v.Account.Id, PlanKey: v.Request.PathValue("plan"), Interval: api.BillingInterval(v.Form.Values.Get("interval")),
	})
	switch {
	case err != nil:
		return v.Refused(err, showChangePlan)
	case answer.BillingChangePlan.ChangePending:
		return v.Redirect(v.At("billing"))
	default:
		return v.Done(v.At("billing"), "The account is on %s.", answer.BillingChangePlan.Plan.Name)
	}
}

// dueOf says what has to be paid by hand and labels its button, or returns nothing.
func dueOf(b api.Billing) (text, button string) {
	switch {
	case b.ChangePending:
		return "Your change of plan takes effect once its payment is confirmed. Otherwise it is dropped within a day.", "Confirm payment"
	case b.PaymentStatus == api.PaymentStatusProcessing:
		return "The first payment has not gone through yet. The plan starts when it has.", "Complete payment"
	case b.PaymentStatus == api.PaymentStatusFailed:
		return "The subscription is not paid for, and has no invoice to pay. Subscribe again to go on.", ""
	case b.PaymentStatus == api.PaymentStatusOverdue:
		return "A payment is overdue.", "Pay now"
	case b.PaymentUrl != "":
		return "An invoice is waiting to be paid.", "Pay invoice"
	default:
		return "", ""
	}
}

func showCancel(v *frame.Visit) error {
	billing, err := getBilling(v)
	if err != nil {
		return err
	}
	if !billing.Offers(api.BillingActionCancel) {
		return frame.ErrDenied
	}
	text := "You keep the plan until the paid period ends. After that the account is view-only for some days, and then blocked."
	if billing.PaymentStatus != "" && billing.PaymentStatus != api.PaymentStatusPaid {
		text = "It is not paid up, so it ends now, along with any time that you have already paid for. Paying its invoice afterwards does not bring it back."
	}
	return v.Ask(ui.Action{Title: "End the subscription?", Button: "End subscription", Dismiss: "Keep it", Danger: true, Back: v.At("billing"), Text: text})
}

func cancelSubscription(v *frame.Visit) error {
	if _, err := api.CancelSubscription(v.Ctx, v.API, v.Account.Id); err != nil {
		return v.Refused(err, showCancel)
	}
	return v.Done(v.At("billing"), "The subscription will not renew.")
}
