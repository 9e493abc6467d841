package console

import (
	"fmt"

	"github.com/a-h/templ"

	"tenantry/internal/console/api"
	"tenantry/internal/console/ui"
)

// showHome leads to the person's first account, or to creating one.
func showHome(v *visit) error {
	if accounts := v.organisations(); len(accounts) > 0 {
		return v.redirect(accountURL(accounts[0].Id))
	}
	if len(v.memberships) == 0 {
		return v.redirect(Home + "/accounts/new")
	}
	return v.redirect(Home + "/accounts")
}

func showAccounts(v *visit) error { return v.render("Your accounts", accountsPage(v)) }

func showOverview(v *visit) error { return v.render("Overview", overviewPage(v)) }

// showSettings leads to the first tab of Account Settings that the person may see.
func showSettings(v *visit) error {
	tabs := v.links(settingsTabs...)
	if len(tabs) == 0 {
		return errDenied
	}
	return v.redirect(tabs[0].URL)
}

func accountKind(isSubAccount bool) string {
	if isSubAccount {
		return "Sub-account"
	}
	return "Account"
}

// nameInput is the one input of a form that creates or renames something.
func (v *visit) nameInput(current string) templ.Component {
	return ui.Input(v.form, ui.Field{Name: "name", Label: "Name", Value: current, Required: true, Focus: true})
}

func showNewAccount(v *visit) error {
	title := "New account"
	if len(v.memberships) == 0 {
		title = "Create your first account"
	}
	return v.ask(ui.Action{
		Title: title, Button: "Create account", Back: Home + "/accounts",
		Text: "An account is your organisation: its people, roles and applications. You will be its Owner.",
	}, v.nameInput(""))
}

func createAccount(v *visit) error {
	answer, err := api.CreateAccount(v.ctx, v.api, v.form.Get("name"))
	if err != nil {
		return v.refused(err, showNewAccount)
	}
	return v.done(accountURL(answer.AccountCreate.Id), "Your account is ready.")
}

func showRenameAccount(v *visit) error {
	return v.ask(ui.Action{Title: "Rename account", Button: "Rename", Back: v.at()}, v.nameInput(v.account.Name))
}

func renameAccount(v *visit) error {
	if _, err := api.RenameAccount(v.ctx, v.api, v.account.Id, v.form.Get("name")); err != nil {
		return v.refused(err, showRenameAccount)
	}
	return v.done(v.at(), "The account is renamed.")
}

func showLeaveAccount(v *visit) error {
	return v.ask(ui.Action{
		Title: fmt.Sprintf("Leave %s?", v.account.Name), Button: "Leave account", Danger: true, Back: v.at(),
		Text: "You lose your roles here at once, and only a new invitation brings you back.",
	})
}

func leaveAccount(v *visit) error {
	if _, err := api.LeaveAccount(v.ctx, v.api, v.account.Id); err != nil {
		return v.refused(err, showLeaveAccount)
	}
	return v.done(Home+"/accounts", "You have left %s.", v.account.Name)
}

func showDeleteAccount(v *visit) error {
	return v.ask(ui.Action{
		Title: fmt.Sprintf("Delete %s?", v.account.Name), Button: "Delete account", Danger: true, Back: v.at(),
		Text: "Its members, roles, applications, resources and sub-accounts go with it. This cannot be undone.",
	}, ui.Input(v.form, ui.Field{Name: "confirmName", Label: "Type the account's name to confirm", Required: true, Focus: true}))
}

func deleteAccount(v *visit) error {
	if _, err := api.DeleteAccount(v.ctx, v.api, v.account.Id, v.form.Get("confirmName")); err != nil {
		return v.refused(err, showDeleteAccount)
	}
	return v.done(Home+"/accounts", "%s is deleted.", v.account.Name)
}
