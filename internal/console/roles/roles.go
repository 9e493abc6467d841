package roles

import (
	"fmt"
	"slices"

	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
	"tenantry/internal/console/ui"
)

// scopeAsked returns the sub-tab that the address or the form names.
func scopeAsked(v *frame.Visit) api.Scope {
	if v.Form.Get("scope") == string(api.ScopeApplication) {
		return api.ScopeApplication
	}
	return api.ScopeAccount
}

func rolesURL(v *frame.Visit, scope api.Scope) string {
	return frame.With(v.ListAt(api.NavigationItemRolesManagement, "roles"), "scope", string(scope))
}

func scopeTabs(v *frame.Visit) []ui.Link {
	return []ui.Link{
		{URL: rolesURL(v, api.ScopeAccount), Label: "Account roles", Current: scopeAsked(v) == api.ScopeAccount},
		{URL: rolesURL(v, api.ScopeApplication), Label: v.Say("Application roles"), Current: scopeAsked(v) == api.ScopeApplication},
	}
}

func showRoles(v *frame.Visit) error {
	w := v.Window()
	answer, err := api.ListRoles(v.Ctx, v.API, v.Account.Id, scopeAsked(v), w.First, w.After, w.Last, w.Before)
	if err != nil {
		return err
	}
	return v.Render("Roles Management", rolesPage(v, answer.Account.Roles))
}

// roleInPath returns the role in the path.
func roleInPath(v *frame.Visit) (api.Role, error) {
	answer, err := api.GetRole(v.Ctx, v.API, v.Account.Id, v.Request.PathValue("role"))
	return answer.Account.Role, err
}

// roleOffering returns the role in the path, if its menu has this item.
func roleOffering(v *frame.Visit, action api.RoleAction) (api.Role, error) {
	role, err := roleInPath(v)
	if err != nil {
		return role, err
	}
	return role, frame.DeniedUnless(role.Offers(action))
}

func showDuplicateRole(v *frame.Visit) error {
	role, err := roleOffering(v, api.RoleActionDuplicate)
	if err != nil {
		return err
	}
	return v.Ask(ui.Action{
		Title: "Duplicate " + role.Name, Button: "Duplicate", Back: rolesURL(v, role.Scope),
		Text: "The copy is a custom role with the same permissions. Nobody holds it yet.",
	}, v.NameInput(role.Name+" copy"))
}

func duplicateRole(v *frame.Visit) error {
	answer, err := api.DuplicateRole(v.Ctx, v.API, api.RoleDuplicateInput{
		AccountId: v.Account.Id, RoleId: v.Request.PathValue("role"), Name: v.Form.Get("name"),
	})
	if err != nil {
		return v.Refused(err, showDuplicateRole)
	}
	return v.Done(rolesURL(v, answer.RoleDuplicate.Scope), "The role %s is created.", answer.RoleDuplicate.Name)
}

func showDeleteRole(v *frame.Visit) error {
	role, err := roleOffering(v, api.RoleActionDelete)
	if err != nil {
		return err
	}
	replacements, err := v.GrantableRoles(role.Scope, v.Account.DefaultApplication.Id)
	if err != nil {
		return err
	}
	replacements = slices.DeleteFunc(replacements, func(r api.GrantableRole) bool { return r.Id == role.Id })
	action := ui.Action{
		Title: fmt.Sprintf("Delete %s?", role.Name), Button: "Delete role", Danger: true, Back: rolesURL(v, role.Scope),
		Text: fmt.Sprintf("It is held by %s, API keys not counted. This cannot be undone.", frame.Count(role.MemberCount, "user")),
	}
	none := "No account role"
	if role.Scope == api.ScopeApplication {
		none = v.Say("No role: they leave those applications")
	}
	options := slices.Insert(v.RoleOptions("Choose what they get", api.RoleName{}, replacements), 1, ui.Option{Value: noReplacement, Label: none})
	if role.MemberCount == 0 && v.Form.ProblemField != "replacementRoleId" { // only a refusal tells that an API key or an empty group holds it
		return v.Ask(action)
	}
	return v.Ask(action, ui.Select(v.Form, ui.Field{Name: "replacementRoleId", Label: "Give its holders this role instead", Required: true}, options))
}

// noReplacement is the choice that leaves a deleted role's holders without one.
const noReplacement = "none"

func deleteRole(v *frame.Visit) error {
	role, err := roleInPath(v)
	if err != nil {
		return err
	}
	input := api.RoleDeleteInput{AccountId: v.Account.Id, RoleId: role.Id, ReplacementRoleId: v.Form.Get("replacementRoleId")}
	if input.ReplacementRoleId == noReplacement {
		input.ReplacementRoleId, input.WithoutReplacement = "", true
	}
	if _, err = api.DeleteRole(v.Ctx, v.API, input); err != nil {
		return v.Refused(err, showDeleteRole)
	}
	return v.Done(rolesURL(v, role.Scope), "The role %s is deleted.", role.Name)
}
