package console

import (
	"fmt"

	"tenantry/internal/console/api"
	"tenantry/internal/console/ui"
)

var (
	statusWords = map[api.AccountStatus]string{
		api.AccountStatusTrial: "Trial", api.AccountStatusActive: "Active",
		api.AccountStatusGracePeriod: "Grace period", api.AccountStatusExpired: "Blocked",
	}
	statusTones = map[api.AccountStatus]ui.Tone{
		api.AccountStatusTrial: ui.Accent, api.AccountStatusActive: ui.Good,
		api.AccountStatusGracePeriod: ui.Warning, api.AccountStatusExpired: ui.Danger,
	}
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
	return number(*most)
}

func (v *visit) billing() (api.Billing, error) {
	answer, err := api.GetBilling(v.ctx, v.api, v.account.Id)
	return answer.Account.Billing, err
}

func showBilling(v *visit) error {
	billing, err := v.billing()
	if err != nil {
		return err
	}
	return v.render("Billing", billingPage(v, billing))
}

// changeBilling answers the buttons of the Billing tab that need no confirmation.
func changeBilling(v *visit) error {
	back := v.at("billing")
	switch form := v.form.Values; {
	case form.Has("checkout"):
		answer, err := api.OpenCheckout(v.ctx, v.api, api.BillingCheckoutInput{AccountId: v.account.Id, PlanKey: form.Get("checkout"), Redirect: back})
		if err != nil {
			return v.refused(err, showBilling)
		}
		return v.leaveFor(answer.BillingCheckout.Url)
	case form.Has("portal"):
		answer, err := api.OpenPortal(v.ctx, v.api, api.BillingPortalInput{AccountId: v.account.Id, Redirect: back})
		if err != nil {
			return v.refused(err, showBilling)
		}
		return v.leaveFor(answer.BillingPortal.Url)
	case form.Has("resume"):
		if _, err := api.ResumeSubscription(v.ctx, v.api, v.account.Id); err != nil {
			return v.refused(err, showBilling)
		}
		return v.done(back, "The subscription will renew.")
	default:
		return errUnknownForm
	}
}

// leaveFor sends the browser to Stripe. A redirect would count as the form's target, and form-action would have to
// know Stripe's hosts, which a custom domain changes. A refresh does not.
func (v *visit) leaveFor(address string) error {
	v.w.Header().Set("Refresh", "0; url="+address)
	return v.render("Continue at Stripe", leavingPage(address))
}

func showChangePlan(v *visit) error {
	billing, err := v.billing()
	if err != nil {
		return err
	}
	for _, offer := range billing.Pricing {
		if offer.Plan.Key == v.r.PathValue("plan") && offer.Action == api.PlanActionChangePlan {
			return v.ask(ui.Action{
				Title: fmt.Sprintf("Switch to %s?", offer.Plan.Name), Button: "Switch plan", Back: v.at("billing"),
				Text: fmt.Sprintf("Your subscription moves from %s to %s (%s).", billing.Plan.Name, offer.Plan.Name, offer.Plan.Price),
			})
		}
	}
	return errDenied
}

func changePlan(v *visit) error {
	answer, err := api.ChangePlan(v.ctx, v.api, api.BillingChangePlanInput{AccountId: v.account.Id, PlanKey: v.r.PathValue("plan")})
	if err != nil {
		return v.refused(err, showChangePlan)
	}
	return v.done(v.at("billing"), "The account is on %s.", answer.BillingChangePlan.Plan.Name)
}

func showCancel(v *visit) error {
	billing, err := v.billing()
	if err != nil {
		return err
	}
	if !billing.Offers(api.BillingActionCancel) {
		return errDenied
	}
	return v.ask(ui.Action{
		Title: "End the subscription?", Button: "End subscription", Danger: true, Back: v.at("billing"),
		Text: "You keep the plan until the paid period ends. After that the account is view-only for some days, and then blocked.",
	})
}

func cancelSubscription(v *visit) error {
	if _, err := api.CancelSubscription(v.ctx, v.api, v.account.Id); err != nil {
		return v.refused(err, showCancel)
	}
	return v.done(v.at("billing"), "The subscription will not renew.")
}
