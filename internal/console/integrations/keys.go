package integrations

import (
	"fmt"

	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
	"tenantry/internal/console/ui"
)

func showKeys(v *frame.Visit) error {
	w := v.Window()
	answer, err := api.ListKeys(v.Ctx, v.API, v.Account.Id, w.First, w.After, w.Last, w.Before)
	if err != nil {
		return err
	}
	return v.Render("API Keys", keysPage(v, answer.Account.ApiKeys))
}

// roleChoice is the roles that a new key can be given in one application.
type roleChoice struct {
	id, name string
	options  []ui.Option
}

// showNewKey offers roles only where the visitor has some themselves, since a key gets no more than its creator.
func showNewKey(v *frame.Visit) error {
	accountRoles, err := v.GrantableRoles(api.ScopeAccount, "")
	if err != nil {
		return err
	}
	var own api.RoleName
	if len(accountRoles) == 0 {
		own = v.Access().Role // someone who gives no roles to people can still give a key their own
	}
	var applications []roleChoice
	for _, a := range v.Account.MyApplications {
		roles, err := v.GrantableRoles(api.ScopeApplication, a.Id)
		if err != nil {
			return err
		}
		if len(roles) > 0 {
			applications = append(applications, roleChoice{id: a.Id, name: a.Name, options: v.RoleOptions("No access", api.RoleName{}, roles)})
		}
	}
	return v.Ask(ui.Action{
		Title: "New API key", Button: "Create key", Back: v.KeysURL(),
		Text: "A key belongs to the account, and goes on working if you leave it. It can hold no more than you do.",
	}, v.NameInput(""), keyFields(v, v.RoleOptions("No account role", own, accountRoles), applications))
}

func createKey(v *frame.Visit) error {
	input := api.ApiKeyCreateInput{AccountId: v.Account.Id, Name: v.Form.Get("name"), RoleId: v.Form.Get("roleId")}
	var err error
	if input.ExpiresAt, err = v.Day("expiresAt", v.Zone(), 1); err != nil {
		return v.Refused(err, showNewKey)
	}
	for _, a := range v.Account.MyApplications {
		if role := v.Form.Get(frame.RoleInput(a.Id)); role != "" {
			input.ApplicationRoles = append(input.ApplicationRoles, api.ApplicationRoleInput{ApplicationId: a.Id, RoleId: role})
		}
	}
	answer, err := api.CreateKey(v.Ctx, v.API, input)
	if err != nil {
		return v.Refused(err, showNewKey)
	}
	created := answer.ApiKeyCreate
	return v.Render("New API key", frame.ShownOnce(fmt.Sprintf("The key %s is ready", created.ApiKey.Name), "Bearer token", created.Secret, v.KeysURL()))
}

func showRevokeKey(v *frame.Visit) error {
	key, err := frame.Find(v.Keys, func(k api.Key) bool { return k.Id == v.Request.PathValue("id") })
	if err != nil {
		return err
	}
	return v.Ask(ui.Action{
		Title: fmt.Sprintf("Revoke %s?", key.Name), Button: "Revoke key", Danger: true, Back: v.KeysURL(),
		Text: "Whatever uses this key is refused from its next request. This cannot be undone.",
	})
}

func revokeKey(v *frame.Visit) error {
	answer, err := api.RevokeKey(v.Ctx, v.API, api.ApiKeyRevokeInput{AccountId: v.Account.Id, ApiKeyId: v.Request.PathValue("id")})
	if err != nil {
		return v.Refused(err, showRevokeKey)
	}
	return v.Done(v.KeysURL(), "The key %s is revoked.", answer.ApiKeyRevoke.Name)
}

// creatorInPath finds the person in the path among those who made a webhook or a key. They may have left.
func creatorInPath(v *frame.Visit) (api.Creator, error) {
	userID := v.Request.PathValue("user")
	answer, err := api.ListWebhooks(v.Ctx, v.API, v.Account.Id, frame.LargestPage, "", 0, "")
	if err != nil {
		return api.Creator{}, err
	}
	for _, hook := range answer.Account.Webhooks.Nodes {
		if hook.CreatedBy.UserId == userID {
			return hook.CreatedBy, nil
		}
	}
	key, err := frame.Find(v.Keys, func(k api.Key) bool { return k.CreatedBy.UserId == userID })
	return key.CreatedBy, err
}

func showRevokeCredentials(v *frame.Visit) error {
	creator, err := creatorInPath(v)
	if err != nil {
		return err
	}
	return v.Ask(ui.Action{
		Title: fmt.Sprintf("Revoke all that %s made?", creator.Email), Button: "Revoke all", Danger: true, Back: v.KeysURL(),
		Text: "Every API key that they made in this account is revoked for good, and their webhooks are turned off.",
	})
}

func revokeCredentials(v *frame.Visit) error {
	if _, err := api.RevokeCredentials(v.Ctx, v.API, api.MemberInput{AccountId: v.Account.Id, UserId: v.Request.PathValue("user")}); err != nil {
		return v.Refused(err, showRevokeCredentials)
	}
	return v.Done(v.KeysURL(), "Their API keys are revoked and their webhooks are turned off.")
}
