package staff

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
)

// limitInput starts the name of a limit's input, which holds a number, unlimited, or nothing for the plan's own.
const (
	limitInput = "limit-"
	unlimited  = "unlimited"
)

// planForm is what the page for an account's plan shows.
type planForm struct {
	account  api.Customer
	plans    []api.CatalogPlan
	features []api.Feature
}

func loadPlanForm(v *frame.Visit) (form planForm, err error) {
	if form.account, err = accountInPath(v); err != nil {
		return form, err
	}
	if form.account.IsSubAccount {
		return form, frame.ErrNoPage
	}
	plans, err := api.ListPlans(v.Ctx, v.API)
	if err != nil {
		return form, err
	}
	features, err := api.ListFeatures(v.Ctx, v.API)
	form.plans, form.features = plans.Plans, features.Features
	return form, err
}

// lastDay is the last day, in UTC, on which the plan holds at all; "" if it does not end.
func (f planForm) lastDay() string {
	if f.account.Billing.EndsAt.IsZero() {
		return ""
	}
	return f.account.Billing.EndsAt.UTC().Add(-time.Nanosecond).Format(time.DateOnly)
}

// override is what a limit's input holds at first.
func (f planForm) override(key string) string {
	for _, quota := range f.account.Deal.Quotas {
		switch {
		case quota.Key != key:
		case quota.Max == nil:
			return unlimited
		default:
			return strconv.FormatInt(*quota.Max, 10)
		}
	}
	return ""
}

func (f planForm) hasFeature(v *frame.Visit, key string) bool {
	if v.Posted() {
		return v.Form.Ticked("features", key)
	}
	return slices.Contains(f.account.Deal.Features, key)
}

func allowanceHint(plan api.Plan, quota api.Quota) string {
	if quota.Max == nil {
		return plan.Name + " has no limit."
	}
	return plan.Name + " allows " + frame.Number(*quota.Max) + "."
}

func showPlan(v *frame.Visit) error {
	form, err := loadPlanForm(v)
	if err != nil {
		return err
	}
	return v.Render("Plan of "+form.account.Name, planPage(v, form))
}

func setPlan(v *frame.Visit) error {
	form, err := loadPlanForm(v)
	if err != nil {
		return err
	}
	input, err := form.read(v)
	if err == nil {
		_, err = api.SetPlan(v.Ctx, v.API, input)
	}
	if err != nil {
		return v.Refused(err, showPlan)
	}
	return v.Done(accountURL(v), "The plan is saved.")
}

func (f planForm) read(v *frame.Visit) (input api.AccountPlanSetInput, err error) {
	input = api.AccountPlanSetInput{AccountId: f.account.Id, PlanKey: v.Form.Get("planKey"), Features: v.Form.Values["features"], Limits: api.Limits{}}
	if input.EndsAt, err = v.Day("endsAt", time.UTC, 1); err != nil {
		return input, err
	}
	if input.EndsAt != nil && v.Form.Get("endsAt") == f.lastDay() {
		input.EndsAt = &f.account.Billing.EndsAt // with its time of day
	}
	for _, quota := range f.account.Billing.Plan.Allowances {
		typed := orNone(v, limitInput+quota.Key)
		if typed == nil {
			continue
		}
		most, ok := readLimit(*typed)
		switch {
		case !ok:
			return input, frame.Invalid(limitInput+quota.Key, "Write a whole number, or “unlimited”, or leave it empty.")
		case f.isCatalogsOwn(quota.Key):
			input.Quotas = append(input.Quotas, api.QuotaInput{Key: quota.Key, Max: most})
		default:
			input.Limits[quota.Key] = most
		}
	}
	return input, nil
}

// isCatalogsOwn reports whether a limit is not built in. Every plan lists all such limits.
func (f planForm) isCatalogsOwn(key string) bool {
	return slices.ContainsFunc(f.plans[0].Quotas, func(quota api.QuotaKey) bool { return quota.Key == key })
}

// groupedDigits is a whole number, with or without the commas that the console writes.
var groupedDigits = regexp.MustCompile(`^(\d+|\d{1,3}(,\d{3})+)$`)

func readLimit(typed string) (most *int64, ok bool) {
	if strings.EqualFold(typed, unlimited) {
		return nil, true
	}
	n, err := strconv.ParseInt(strings.ReplaceAll(typed, ",", ""), 10, 64)
	return &n, err == nil && groupedDigits.MatchString(typed)
}
