package console

import (
	"fmt"

	"tenantry/internal/console/api"
	"tenantry/internal/console/ui"
)

func (v *visit) keysURL() string { return v.listAt(api.NavigationItemApiKeys, "api-keys") }

func (v *visit) keys(after string) ([]api.Key, api.PageInfo, error) {
	answer, err := api.ListKeys(v.ctx, v.api, v.account.Id, largestPage, after, 0, "")
	return answer.Account.ApiKeys.Nodes, answer.Account.ApiKeys.PageInfo, err
}

func showKeys(v *visit) error {
	w := v.window()
	answer, err := api.ListKeys(v.ctx, v.api, v.account.Id, w.first, w.after, w.last, w.before)
	if err != nil {
		return err
	}
	return v.render("API Keys", keysPage(v, answer.Account.ApiKeys))
}

// showNewKey offers roles only where the visitor has some themselves, since a key gets no more than its creator.
func showNewKey(v *visit) error {
	accountRoles, err := v.grantableRoles(api.ScopeAccount, "")
	if err != nil {
		return err
	}
	var own api.RoleName
	if len(accountRoles) == 0 {
		own = v.access().Role // someone who gives no roles to people can still give a key their own
	}
	var applications []assignment
	for _, a := range v.account.MyApplications {
		roles, err := v.grantableRoles(api.ScopeApplication, a.Id)
		if err != nil {
			return err
		}
		if len(roles) > 0 {
			applications = append(applications, assignment{id: a.Id, name: a.Name, options: roleOptions("No access", api.RoleName{}, roles)})
		}
	}
	return v.ask(ui.Action{
		Title: "New API key", Button: "Create key", Back: v.keysURL(),
		Text: "A key belongs to the account and outlives its creator. It can hold no more than you do.",
	}, v.nameInput(""), keyFields(v, roleOptions("No account role", own, accountRoles), applications))
}

func createKey(v *visit) error {
	input := api.ApiKeyCreateInput{AccountId: v.account.Id, Name: v.form.Get("name"), RoleId: v.form.Get("roleId")}
	var err error
	if input.ExpiresAt, err = v.day("expiresAt", 1); err != nil {
		return v.refused(err, showNewKey)
	}
	for _, a := range v.account.MyApplications {
		if role := v.form.Get(roleInput(a.Id)); role != "" {
			input.ApplicationRoles = append(input.ApplicationRoles, api.ApplicationRoleInput{ApplicationId: a.Id, RoleId: role})
		}
	}
	answer, err := api.CreateKey(v.ctx, v.api, input)
	if err != nil {
		return v.refused(err, showNewKey)
	}
	created := answer.ApiKeyCreate
	return v.render("New API key", shownOnce(fmt.Sprintf("The key %s is ready", created.ApiKey.Name), "Bearer token", created.Secret, v.keysURL()))
}

func showRevokeKey(v *visit) error {
	key, err := find(v.keys, func(k api.Key) bool { return k.Id == v.r.PathValue("id") })
	if err != nil {
		return err
	}
	return v.ask(ui.Action{
		Title: fmt.Sprintf("Revoke %s?", key.Name), Button: "Revoke key", Danger: true, Back: v.keysURL(),
		Text: "Whatever uses this key is refused from its next request. This cannot be undone.",
	})
}

func revokeKey(v *visit) error {
	answer, err := api.RevokeKey(v.ctx, v.api, api.ApiKeyRevokeInput{AccountId: v.account.Id, ApiKeyId: v.r.PathValue("id")})
	if err != nil {
		return v.refused(err, showRevokeKey)
	}
	return v.done(v.keysURL(), "The key %s is revoked.", answer.ApiKeyRevoke.Name)
}
