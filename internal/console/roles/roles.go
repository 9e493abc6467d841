package console

import (
	"fmt"
	"slices"

	"tenantry/internal/console/api"
	"tenantry/internal/console/ui"
)

// scope returns the sub-tab that the address or the form names.
func (v *visit) scope() api.Scope {
	if v.form.Get("scope") == string(api.ScopeApplication) {
		return api.ScopeApplication
	}
	return api.ScopeAccount
}

func (v *visit) rolesURL(scope api.Scope) string {
	return with(v.listAt(api.NavigationItemRolesManagement, "roles"), "scope", string(scope))
}

func (v *visit) scopeTabs() []ui.Link {
	return []ui.Link{
		{URL: v.rolesURL(api.ScopeAccount), Label: "Account roles", Current: v.scope() == api.ScopeAccount},
		{URL: v.rolesURL(api.ScopeApplication), Label: "Application roles", Current: v.scope() == api.ScopeApplication},
	}
}

func showRoles(v *visit) error {
	w := v.window()
	answer, err := api.ListRoles(v.ctx, v.api, v.account.Id, v.scope(), w.first, w.after, w.last, w.before)
	if err != nil {
		return err
	}
	return v.render("Roles Management", rolesPage(v, answer.Account.Roles))
}

// role returns the role in the path.
func (v *visit) role() (api.Role, error) {
	answer, err := api.GetRole(v.ctx, v.api, v.account.Id, v.r.PathValue("role"))
	return answer.Account.Role, err
}

// roleOffering returns the role in the path, if its menu has this item.
func (v *visit) roleOffering(action api.RoleAction) (api.Role, error) {
	role, err := v.role()
	if err != nil {
		return role, err
	}
	return role, deniedUnless(role.Offers(action))
}

func showDuplicateRole(v *visit) error {
	role, err := v.roleOffering(api.RoleActionDuplicate)
	if err != nil {
		return err
	}
	return v.ask(ui.Action{
		Title: "Duplicate " + role.Name, Button: "Duplicate", Back: v.rolesURL(role.Scope),
		Text: "The copy is a custom role with the same permissions. Nobody holds it yet.",
	}, v.nameInput(role.Name+" copy"))
}

func duplicateRole(v *visit) error {
	answer, err := api.DuplicateRole(v.ctx, v.api, api.RoleDuplicateInput{
		AccountId: v.account.Id, RoleId: v.r.PathValue("role"), Name: v.form.Get("name"),
	})
	if err != nil {
		return v.refused(err, showDuplicateRole)
	}
	return v.done(v.rolesURL(answer.RoleDuplicate.Scope), "The role %s is created.", answer.RoleDuplicate.Name)
}

func showDeleteRole(v *visit) error {
	role, err := v.roleOffering(api.RoleActionDelete)
	if err != nil {
		return err
	}
	replacements, err := v.grantableRoles(role.Scope, v.account.DefaultApplication.Id)
	if err != nil {
		return err
	}
	replacements = slices.DeleteFunc(replacements, func(r api.RoleName) bool { return r.Id == role.Id })
	action := ui.Action{
		Title: fmt.Sprintf("Delete %s?", role.Name), Button: "Delete role", Danger: true, Back: v.rolesURL(role.Scope),
		Text: fmt.Sprintf("It is held by %s. This cannot be undone.", count(role.MemberCount, "user")),
	}
	if len(replacements) == 0 {
		return v.ask(action)
	}
	return v.ask(action, ui.Select(v.form, ui.Field{
		Name: "replacementRoleId", Label: "Give its holders this role instead", Required: role.MemberCount > 0,
		Hint: "Needed while a user or an API key holds the role.",
	}, roleOptions("No replacement", api.RoleName{}, replacements)))
}

// grantableRoles lists the roles of a scope that the visitor may give, which is none for one who gives no roles.
func (v *visit) grantableRoles(scope api.Scope, applicationID string) (roles []api.RoleName, err error) {
	if scope == api.ScopeAccount {
		roles, err = v.assignableRoles(v.account.Id)
	} else {
		roles, err = v.assignableRolesIn(applicationID)
	}
	if api.Is(err, api.Forbidden) {
		return nil, nil
	}
	return roles, err
}

func deleteRole(v *visit) error {
	role, err := v.role()
	if err != nil {
		return err
	}
	_, err = api.DeleteRole(v.ctx, v.api, api.RoleDeleteInput{
		AccountId: v.account.Id, RoleId: role.Id, ReplacementRoleId: v.form.Get("replacementRoleId"),
	})
	if err != nil {
		return v.refused(err, showDeleteRole)
	}
	return v.done(v.rolesURL(role.Scope), "The role %s is deleted.", role.Name)
}
