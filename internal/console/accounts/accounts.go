package accounts

import (
	"fmt"

	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
	"tenantry/internal/console/ui"
)

// showHome leads to the person's first account, or to the staff's screens, or to creating one.
func showHome(v *frame.Visit) error {
	if accounts := v.Organisations(); len(accounts) > 0 {
		return v.Redirect(v.AccountURL(accounts[0].Id))
	}
	if len(v.Memberships) == 0 && v.IsStaff {
		return v.Redirect(v.StaffURL("accounts"))
	}
	if len(v.Memberships) == 0 && v.CanCreateAccount {
		return v.Redirect(v.Home() + "/accounts/new")
	}
	return v.Redirect(v.Home() + "/accounts")
}

func showAccounts(v *frame.Visit) error { return v.Render("Your Accounts", accountsPage(v)) }

func showOverview(v *frame.Visit) error {
	steps, err := firstSteps(v)
	if err != nil {
		return err
	}
	var contact api.Contact
	if len(v.Account.MyApplications) == 0 {
		contact = v.Contact()
	}
	return v.Render("Overview", overviewPage(v, steps, contact))
}

// showSettings leads to the first tab of Account Settings that the person may see.
func showSettings(v *frame.Visit) error {
	tabs := v.Links(frame.SettingsTabs...)
	if len(tabs) == 0 {
		return frame.ErrDenied
	}
	return v.Redirect(tabs[0].URL)
}

func showNewAccount(v *frame.Visit) error {
	if !v.CanCreateAccount {
		return v.Redirect(v.Home() + "/accounts")
	}
	title := "New account"
	if len(v.Memberships) == 0 {
		title = "Create your first account"
	}
	return v.Ask(ui.Action{
		Title: title, Button: "Create account", Back: v.Home() + "/accounts",
		Text: v.Say("An account holds your company's users, roles and applications. You will be its Owner."),
	}, newAccountFields(v))
}

func createAccount(v *frame.Visit) error {
	if first, last := v.Form.Get("firstName"), v.Form.Get("lastName"); first+last != "" {
		if _, err := api.UpdateViewer(v.Ctx, v.API, api.ViewerUpdateInput{FirstName: first, LastName: last, Phone: v.User.Phone}); err != nil {
			return v.Refused(err, showNewAccount)
		}
	}
	answer, err := api.CreateAccount(v.Ctx, v.API, v.Form.Get("name"))
	if err != nil {
		return v.Refused(err, showNewAccount)
	}
	return v.Done(v.AccountURL(answer.AccountCreate.Id), "Your account is ready.")
}

func showRenameAccount(v *frame.Visit) error {
	return v.Ask(ui.Action{Title: "Rename account", Button: "Rename", Back: v.At()}, v.NameInput(v.Account.Name))
}

func renameAccount(v *frame.Visit) error {
	if _, err := api.RenameAccount(v.Ctx, v.API, v.Account.Id, v.Form.Get("name")); err != nil {
		return v.Refused(err, showRenameAccount)
	}
	return v.Done(v.At(), "The account is renamed.")
}

func showLeaveAccount(v *frame.Visit) error {
	return v.Ask(ui.Action{
		Title: fmt.Sprintf("Leave %s?", v.Account.Name), Button: "Leave account", Danger: true, Back: v.At(),
		Text: "You lose your roles here at once, and only a new invitation brings you back.",
	})
}

func leaveAccount(v *frame.Visit) error {
	if _, err := api.LeaveAccount(v.Ctx, v.API, v.Account.Id); err != nil {
		return v.Refused(err, showLeaveAccount)
	}
	return v.Done(v.Home()+"/accounts", "You have left %s.", v.Account.Name)
}

func showDeleteAccount(v *frame.Visit) error {
	return v.Ask(ui.Action{
		Title: fmt.Sprintf("Delete %s?", v.Account.Name), Button: "Delete account", Danger: true, Back: v.At(),
		Text: v.Say("Its users, roles, applications and sub-accounts go with it, with all that they hold. This cannot be undone."),
	}, ui.Input(v.Form, ui.Field{Name: "confirmName", Label: "Type the account's name to confirm", Required: true, Focus: true}))
}

func deleteAccount(v *frame.Visit) error {
	if _, err := api.DeleteAccount(v.Ctx, v.API, v.Account.Id, v.Form.Get("confirmName")); err != nil {
		return v.Refused(err, showDeleteAccount)
	}
	return v.Done(v.Home()+"/accounts", "%s is deleted.", v.Account.Name)
}
