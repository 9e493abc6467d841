package console

import (
	"fmt"

	"tenantry/internal/console/api"
	"tenantry/internal/console/ui"
)

func (v *visit) keysURL() string { return v.credentialsAt(api.NavigationItemApiKeys, "api-keys") }

// credentialsAt is listAt for the keys or the webhooks.
func (v *visit) credentialsAt(item api.NavigationItem, path string) string {
	if v.listsCredentials(item) {
		return v.at(path)
	}
	return v.at()
}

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

// creatorInPath finds the person in the path among those who made a webhook or a key. They may have left.
func (v *visit) creatorInPath() (api.Creator, error) {
	userID := v.r.PathValue("user")
	answer, err := api.ListWebhooks(v.ctx, v.api, v.account.Id, largestPage, "", 0, "")
	if err != nil {
		return api.Creator{}, err
	}
	for _, hook := range answer.Account.Webhooks.Nodes {
		if hook.CreatedBy.UserId == userID {
			return hook.CreatedBy, nil
		}
	}
	key, err := find(v.keys, func(k api.Key) bool { return k.CreatedBy.UserId == userID })
	return key.CreatedBy, err
}

func showRevokeCredentials(v *visit) error {
	creator, err := v.creatorInPath()
	if err != nil {
		return err
	}
	return v.ask(ui.Action{
		Title: fmt.Sprintf("Revoke all that %s made?", creator.Email), Button: "Revoke all", Danger: true, Back: v.keysURL(),
		Text: "Every API key that they made in this account is revoked for good, and their webhooks are turned off.",
	})
}

func revokeCredentials(v *visit) error {
	if _, err := api.RevokeCredentials(v.ctx, v.api, v.userInPath()); err != nil {
		return v.refused(err, showRevokeCredentials)
	}
	return v.done(v.keysURL(), "Their API keys are revoked and their webhooks are turned off.")
}
