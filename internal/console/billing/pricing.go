package billing

import (
	"cmp"
	"slices"

	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
	"tenantry/internal/console/ui"
)

var intervalWords = map[api.BillingInterval]string{api.BillingIntervalMonth: "Monthly", api.BillingIntervalYear: "Yearly"}

// intervalsOf lists the intervals at which any plan is sold.
func intervalsOf(b api.Billing) []api.BillingInterval {
	return slices.DeleteFunc(slices.Clone(api.AllBillingInterval), func(interval api.BillingInterval) bool {
		return !slices.ContainsFunc(b.Pricing, func(offer api.PlanOffer) bool {
			return slices.ContainsFunc(offer.Prices, func(price api.PriceOffer) bool { return price.Interval == interval })
		})
	})
}

// shownInterval is the one that was asked for, or else the subscription's.
func shownInterval(v *frame.Visit, b api.Billing) api.BillingInterval {
	if asked := api.BillingInterval(v.Request.FormValue("interval")); intervalWords[asked] != "" {
		return asked
	}
	return cmp.Or(b.Interval, api.BillingIntervalMonth)
}

func intervalLinks(v *frame.Visit, b api.Billing) (links []ui.Link) {
	for _, interval := range intervalsOf(b) {
		links = append(links, ui.Link{
			URL: v.At("billing") + "?interval=" + string(interval) + "#plans", Label: intervalWords[interval], Current: interval == shownInterval(v, b),
		})
	}
	return links
}

// priceAt returns what a plan's column shows: its price for an interval, or else the one that it has.
func priceAt(offer api.PlanOffer, interval api.BillingInterval) api.PriceOffer {
	if len(offer.Prices) == 0 {
		return api.PriceOffer{Text: offer.Plan.Price, Action: offer.Action}
	}
	price := offer.Prices[max(0, slices.IndexFunc(offer.Prices, func(price api.PriceOffer) bool { return price.Interval == interval }))]
	if offer.Action == api.PlanActionContactSales {
		price.Action = offer.Action
	}
	return price
}

// planLine is a line of the pricing table.
type planLine struct{ name, value string }

func linesOf(plan api.Plan, features []api.Feature) (lines []planLine) {
	for _, quota := range plan.Allowances {
		value := limit(quota.Max)
		if quota.Max != nil && frame.NeedsPeriod(quota.Name, quota.Monthly) {
			value += " a month"
		}
		lines = append(lines, planLine{quota.Name, value})
	}
	for _, feature := range features {
		lines = append(lines, planLine{feature.Name, included(plan.Features, feature)})
	}
	if plan.DataRetention != "" {
		lines = append(lines, planLine{"Data retention", plan.DataRetention})
	}
	return lines
}

func included(keys []string, feature api.Feature) string {
	if slices.Contains(keys, feature.Key) {
		return "Included"
	}
	return "Not included"
}

func limit(most *int64) string {
	if most == nil {
		return "Unlimited"
	}
	return frame.Number(*most)
}

// needsPlan reports whether subscribing is the way out of a lapse.
func needsPlan(b api.Billing) bool {
	lapsed := b.Status == api.AccountStatusGracePeriod || b.Status == api.AccountStatusExpired
	return lapsed && slices.ContainsFunc(b.Pricing, func(offer api.PlanOffer) bool { return offer.Action == api.PlanActionCheckout })
}

// needsSupport reports whether the plan has ended, or will, and nothing on the page can change that.
func needsSupport(b api.Billing) bool {
	canBuy := slices.ContainsFunc(b.Pricing, func(offer api.PlanOffer) bool {
		return offer.Action == api.PlanActionCheckout || offer.Action == api.PlanActionChangePlan
	})
	return b.Status != api.AccountStatusActive && !canBuy && len(b.Actions) == 0 && b.PaymentUrl == ""
}
