package billing

import (
	"fmt"

	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
	"tenantry/internal/console/ui"
)

// feature is a line of the pricing table.
type feature struct{ name, value string }

func featuresOf(plan api.Plan) []feature {
	l := plan.Limits
	features := []feature{
		{"Users", limit(l.Users)}, {"Devices", limit(l.Devices)}, {"Device endpoints", limit(l.DeviceEndpoints)},
		{"Dashboards", limit(l.Dashboards)}, {"Widgets", limit(l.Widgets)}, {"Sub-accounts", limit(l.SubAccounts)},
		{"Monthly tokens", limit(l.MonthlyTokens)}, {"Monthly payloads", limit(l.MonthlyPayloads)},
	}
	if plan.DataRetention != "" {
		features = append(features, feature{"Data retention", plan.DataRetention})
	}
	return features
}

func limit(most *int64) string {
	if most == nil {
		return "Unlimited"
	}
	return frame.Number(*most)
}

func getBilling(v *frame.Visit) (api.Billing, error) {
	answer, err := api.GetBilling(v.Ctx, v.API, v.Account.Id)
	return answer.Account.Billing, err
}

func showBilling(v *frame.Visit) error {
	billing, err := getBilling(v)
	if err != nil {
		return err
	}
	return v.Render("Billing", billingPage(v, billing))
}

// changeBilling answers the buttons of the Billing tab that need no confirmation.
func changeBilling(v *frame.Visit) error {
	back := v.At("billing")
	switch form := v.Form.Values; {
	case form.Has("checkout"):
		answer, err := api.OpenCheckout(v.Ctx, v.API, api.BillingCheckoutInput{AccountId: v.Account.Id, PlanKey: form.Get("checkout"), Redirect: back})
		if err != nil {
			return v.Refused(err, showBilling)
		}
		return leaveFor(v, answer.BillingCheckout.Url)
	case form.Has("portal"):
		answer, err := api.OpenPortal(v.Ctx, v.API, api.BillingPortalInput{AccountId: v.Account.Id, Redirect: back})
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
		if offer.Plan.Key == v.Request.PathValue("plan") && offer.Action == api.PlanActionChangePlan {
			return v.Ask(ui.Action{
				Title: fmt.Sprintf("Switch to %s?", offer.Plan.Name), Button: "Switch plan", Back: v.At("billing"),
				Text: fmt.Sprintf("Your subscription moves from %s to %s (%s).", billing.Plan.Name, offer.Plan.Name, offer.Plan.Price),
			})
		}
	}
	return frame.ErrDenied
}

func changePlan(v *frame.Visit) error {
	answer, err := api.ChangePlan(v.Ctx, v.API, api.BillingChangePlanInput{AccountId: v.Account.Id, PlanKey: v.Request.PathValue("plan")})
	if err != nil {
		return v.Refused(err, showChangePlan)
	}
	return v.Done(v.At("billing"), "The account is on %s.", answer.BillingChangePlan.Plan.Name)
}

func showCancel(v *frame.Visit) error {
	billing, err := getBilling(v)
	if err != nil {
		return err
	}
	if !billing.Offers(api.BillingActionCancel) {
		return frame.ErrDenied
	}
	return v.Ask(ui.Action{
		Title: "End the subscription?", Button: "End subscription", Danger: true, Back: v.At("billing"),
		Text: "You keep the plan until the paid period ends. After that the account is view-only for some days, and then blocked.",
	})
}

func cancelSubscription(v *frame.Visit) error {
	if _, err := api.CancelSubscription(v.Ctx, v.API, v.Account.Id); err != nil {
		return v.Refused(err, showCancel)
	}
	return v.Done(v.At("billing"), "The subscription will not renew.")
}
