package console

import (
	"fmt"
	"slices"

	"tenantry/internal/console/api"
	"tenantry/internal/console/ui"
)

func (v *visit) subAccountsURL() string {
	return v.listAt(api.NavigationItemAccountManagement, "sub-accounts")
}

func showSubAccounts(v *visit) error {
	w := v.window()
	answer, err := api.ListSubAccounts(v.ctx, v.api, v.account.Id, w.first, w.after, w.last, w.before)
	if err != nil {
		return err
	}
	return v.render("Account Management", subAccountsPage(v, answer.Account.SubAccounts))
}

// entrance returns the address of another account, or "" if the person is not in it.
func (v *visit) entrance(accountID string) string {
	if slices.ContainsFunc(v.organisations(), func(o api.Organisation) bool { return o.Id == accountID }) {
		return accountURL(accountID)
	}
	return ""
}

// subAccount finds the one in the path. Only its members can ask for it directly, so it comes from the parent's list.
func (v *visit) subAccount() (api.SubAccount, error) {
	return find(func(after string) ([]api.SubAccount, api.PageInfo, error) {
		answer, err := api.ListSubAccounts(v.ctx, v.api, v.account.Id, largestPage, after, 0, "")
		return answer.Account.SubAccounts.Nodes, answer.Account.SubAccounts.PageInfo, err
	}, func(s api.SubAccount) bool { return s.Id == v.r.PathValue("id") })
}

func showNewSubAccount(v *visit) error {
	return v.ask(ui.Action{
		Title: "New sub-account", Button: "Create sub-account", Back: v.subAccountsURL(),
		Text: "It has its own people, roles and applications, and shares this account's plan.",
	}, v.nameInput(""))
}

func createSubAccount(v *visit) error {
	if _, err := api.CreateSubAccount(v.ctx, v.api, v.account.Id, v.form.Get("name")); err != nil {
		return v.refused(err, showNewSubAccount)
	}
	return v.done(v.subAccountsURL(), "The sub-account is created.")
}

func showRenameSubAccount(v *visit) error {
	sub, err := v.subAccount()
	if err != nil {
		return err
	}
	return v.ask(ui.Action{Title: "Rename sub-account", Button: "Rename", Back: v.subAccountsURL()}, v.nameInput(sub.Name))
}

func renameSubAccount(v *visit) error {
	if _, err := api.RenameSubAccount(v.ctx, v.api, v.account.Id, v.r.PathValue("id"), v.form.Get("name")); err != nil {
		return v.refused(err, showRenameSubAccount)
	}
	return v.done(v.subAccountsURL(), "The sub-account is renamed.")
}

func showDeleteSubAccount(v *visit) error {
	sub, err := v.subAccount()
	if err != nil {
		return err
	}
	return v.ask(ui.Action{
		Title: fmt.Sprintf("Delete %s?", sub.Name), Button: "Delete sub-account", Danger: true, Back: v.subAccountsURL(),
		Text: "Its members, roles, applications and resources go with it. This cannot be undone.",
	})
}

func deleteSubAccount(v *visit) error {
	if _, err := api.DeleteSubAccount(v.ctx, v.api, v.account.Id, v.r.PathValue("id")); err != nil {
		return v.refused(err, showDeleteSubAccount)
	}
	return v.done(v.subAccountsURL(), "The sub-account is deleted.")
}
