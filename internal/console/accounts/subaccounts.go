package accounts

import (
	"fmt"
	"slices"

	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
	"tenantry/internal/console/ui"
)

func subAccountsURL(v *frame.Visit) string {
	return v.ListAt(api.NavigationItemAccountManagement, "sub-accounts")
}

func showSubAccounts(v *frame.Visit) error {
	w := v.Window()
	answer, err := api.ListSubAccounts(v.Ctx, v.API, v.Account.Id, w.First, w.After, w.Last, w.Before)
	if err != nil {
		return err
	}
	return v.Render("Account Management", subAccountsPage(v, answer.Account.SubAccounts))
}

// entrance returns the address of another account, or "" if the person is not in it.
func entrance(v *frame.Visit, accountID string) string {
	if slices.ContainsFunc(v.Organisations(), func(o api.Organisation) bool { return o.Id == accountID }) {
		return v.AccountURL(accountID)
	}
	return ""
}

// subAccount finds the one in the path. Only its members can ask for it directly, so it comes from the parent's list.
func subAccount(v *frame.Visit) (api.SubAccount, error) {
	return frame.Find(func(after string) ([]api.SubAccount, api.PageInfo, error) {
		answer, err := api.ListSubAccounts(v.Ctx, v.API, v.Account.Id, frame.LargestPage, after, 0, "")
		return answer.Account.SubAccounts.Nodes, answer.Account.SubAccounts.PageInfo, err
	}, func(s api.SubAccount) bool { return s.Id == v.Request.PathValue("id") })
}

func showNewSubAccount(v *frame.Visit) error {
	return v.Ask(ui.Action{
		Title: "New sub-account", Button: "Create sub-account", Back: subAccountsURL(v),
		Text: v.Say("It has its own users, roles and applications, and shares this account's plan."),
	}, v.NameInput(""))
}

func createSubAccount(v *frame.Visit) error {
	if _, err := api.CreateSubAccount(v.Ctx, v.API, v.Account.Id, v.Form.Get("name")); err != nil {
		return v.Refused(err, showNewSubAccount)
	}
	return v.Done(subAccountsURL(v), "The sub-account is created.")
}

func showRenameSubAccount(v *frame.Visit) error {
	sub, err := subAccount(v)
	if err != nil {
		return err
	}
	return v.Ask(ui.Action{Title: "Rename sub-account", Button: "Rename", Back: subAccountsURL(v)}, v.NameInput(sub.Name))
}

func renameSubAccount(v *frame.Visit) error {
	if _, err := api.RenameSubAccount(v.Ctx, v.API, v.Account.Id, v.Request.PathValue("id"), v.Form.Get("name")); err != nil {
		return v.Refused(err, showRenameSubAccount)
	}
	return v.Done(subAccountsURL(v), "The sub-account is renamed.")
}

func showDeleteSubAccount(v *frame.Visit) error {
	sub, err := subAccount(v)
	if err != nil {
		return err
	}
	return v.Ask(ui.Action{
		Title: fmt.Sprintf("Delete %s?", sub.Name), Button: "Delete sub-account", Danger: true, Back: subAccountsURL(v),
		Text: v.Say("Its users, roles and applications go with it, with all that they hold. This cannot be undone."),
	})
}

func deleteSubAccount(v *frame.Visit) error {
	if _, err := api.DeleteSubAccount(v.Ctx, v.API, v.Account.Id, v.Request.PathValue("id")); err != nil {
		return v.Refused(err, showDeleteSubAccount)
	}
	return v.Done(subAccountsURL(v), "The sub-account is deleted.")
}
