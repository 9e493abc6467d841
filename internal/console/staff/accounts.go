package staff

import (
	"net/url"
	"strings"

	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
	"tenantry/internal/console/ui"
)

func showHome(v *frame.Visit) error { return v.Redirect(v.StaffURL("accounts")) }

func showAccounts(v *frame.Visit) error {
	w := v.Window()
	answer, err := api.ListCustomers(v.Ctx, v.API,
		v.Form.Get("search"), api.AccountStatus(v.Form.Get("status")), w.First, w.After, w.Last, w.Before)
	if err != nil {
		return err
	}
	return v.Render("Accounts", accountsPage(v, answer.Accounts))
}

func stateOptions() []ui.Option {
	options := []ui.Option{{Label: "Any state"}}
	for _, status := range api.AllAccountStatus {
		options = append(options, ui.Option{Value: string(status), Label: frame.StatusWords[status]})
	}
	return options
}

func accountURL(v *frame.Visit) string {
	return v.StaffURL("accounts", url.PathEscape(v.Request.PathValue("id")))
}

func accountInPath(v *frame.Visit) (api.Customer, error) {
	answer, err := api.GetCustomer(v.Ctx, v.API, v.Request.PathValue("id"))
	return answer.Account, err
}

func showAccount(v *frame.Visit) error {
	account, err := accountInPath(v)
	if err != nil {
		return err
	}
	people, err := listPeople(v, account.Id)
	if err != nil {
		return err
	}
	catalog, err := api.ListFeatures(v.Ctx, v.API)
	if err != nil {
		return err
	}
	return v.Render(account.Name, accountPage(v, account, catalog.Features, people))
}

func showNewAccount(v *frame.Visit) error {
	catalog, err := api.ListPlans(v.Ctx, v.API)
	if err != nil {
		return err
	}
	return v.Ask(ui.Action{
		Title: "New account for a customer", Button: "Create account", Back: v.StaffURL("accounts"),
		Text: "Its Owner need never have signed in. You do not become a member.",
	}, v.NameInput(""), newAccountFields(v, append([]ui.Option{{Label: "As for any new account"}}, planOptions(catalog.Plans)...)))
}

func createAccount(v *frame.Visit) error {
	form := v.Form
	answer, err := api.CreateCustomer(v.Ctx, v.API, form.Get("externalId"), form.Get("name"), form.Get("planKey"), form.Values.Has("sendMail"),
		form.Get("email"), form.Get("firstName"), form.Get("lastName"))
	report := answer.AccountImport
	if refusal, ok := api.Refusal(err); ok {
		refusal.Field = strings.TrimPrefix(refusal.Field, "owner.")
	} else if err == nil && !report.Created {
		err = frame.Invalid("externalId", report.Account.Name+" has this id already.")
	}
	if err != nil {
		return v.Refused(err, showNewAccount)
	}
	return v.Done(v.StaffURL("accounts", report.Account.Id), "The account is ready.")
}

func showAccountID(v *frame.Visit) error {
	account, err := accountInPath(v)
	if err != nil {
		return err
	}
	return askForExternalID(v, account.Name, account.ExternalId, accountURL(v))
}

func setAccountID(v *frame.Visit) error {
	if _, err := api.SetAccountExternalId(v.Ctx, v.API, v.Request.PathValue("id"), orNone(v, "externalId")); err != nil {
		return v.Refused(err, showAccountID)
	}
	return v.Done(accountURL(v), "The id is saved.")
}

func showStripeCustomer(v *frame.Visit) error {
	account, err := accountInPath(v)
	if err != nil {
		return err
	}
	return v.Ask(ui.Action{
		Title: "Stripe customer of " + account.Name, Button: "Save customer", Back: accountURL(v),
		Text: "The account follows this customer's subscriptions from now on. Nothing changes at Stripe.",
	}, ui.Input(v.Form, ui.Field{
		Name: "stripeCustomerId", Label: "Customer id", Value: account.StripeCustomerId, Placeholder: "cus_", Focus: true,
		Hint: "Leave it empty to detach the present one.",
	}))
}

func setStripeCustomer(v *frame.Visit) error {
	if _, err := api.SetStripeCustomer(v.Ctx, v.API, v.Request.PathValue("id"), orNone(v, "stripeCustomerId")); err != nil {
		return v.Refused(err, showStripeCustomer)
	}
	return v.Done(accountURL(v), "The Stripe customer is saved.")
}
