package roles

import (
	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
)

var scopeWords = map[api.Scope]string{
	api.ScopeAccount:     "An account role applies across the whole account.",
	api.ScopeApplication: "An application role applies in each application where someone is given it.",
}

// chosenSlugs returns the editor's toggles that are on, hidden ones included. Without scripts, Select all is applied here.
func chosenSlugs(v *frame.Visit, catalog []api.Permission) []string {
	all, showHidden := v.Form.Values.Has("all"), v.Form.Values.Has("showHidden")
	slugs := []string{}
	for _, p := range catalog {
		if v.Form.Ticked("permissions", p.Slug) || (all && (showHidden || !p.Hidden)) {
			slugs = append(slugs, p.Slug)
		}
	}
	return slugs
}

// openEditor shows a role's toggles as they were sent, or else as they are saved. A new role has no id.
func openEditor(v *frame.Visit, title string, role api.Role) error {
	catalog := v.Permissions(role.Scope)
	if v.Posted() {
		role.Permissions = chosenSlugs(v, catalog)
	}
	return v.Render(title, roleEditor(v, title, role, frame.GroupByResource(catalog)))
}

func showNewRole(v *frame.Visit) error {
	if scopeAsked(v) == api.ScopeApplication {
		return openEditor(v, v.Say("New application role"), api.Role{Scope: api.ScopeApplication})
	}
	return openEditor(v, "New account role", api.Role{Scope: api.ScopeAccount})
}

// createRole shows a role with strong permissions for review first.
func createRole(v *frame.Visit) error {
	role := api.Role{
		Scope: scopeAsked(v), Name: v.Form.Get("name"), Description: v.Form.Get("description"), Permissions: chosenSlugs(v, v.Permissions(scopeAsked(v))),
	}
	switch step := v.Form.Get("step"); {
	case step == "edit":
		return showNewRole(v)
	case step != "save" && len(v.Warnings(role.Permissions)) > 0:
		return v.Render("Review the role", newRoleReview(v, role))
	}
	answer, err := api.CreateRole(v.Ctx, v.API, api.RoleCreateInput{
		AccountId: v.Account.Id, Scope: role.Scope, Name: role.Name, Description: role.Description, Permissions: role.Permissions,
	})
	if err != nil {
		return v.Refused(err, showNewRole)
	}
	return v.Done(rolesURL(v, scopeAsked(v)), "The role %s is created.", answer.RoleCreate.Name)
}

// showRole opens the editor, or a plain list for someone who cannot edit the role.
func showRole(v *frame.Visit) error {
	role, err := roleInPath(v)
	if err != nil {
		return err
	}
	if role.Offers(api.RoleActionEdit) {
		return openEditor(v, "Edit "+role.Name, role)
	}
	return v.Render(role.Name, rolePage(v, role))
}

// editRole reviews the editor's changes, and saves them or returns to the editor when the review says so.
func editRole(v *frame.Visit) error {
	role, err := roleOffering(v, api.RoleActionEdit)
	if err != nil {
		return err
	}
	catalog := v.Permissions(role.Scope)
	input := api.RoleUpdateInput{
		AccountId: v.Account.Id, RoleId: role.Id, Name: v.Form.Get("name"), Description: v.Form.Get("description"),
		Permissions: chosenSlugs(v, catalog), IncludeHidden: true,
	}
	switch v.Form.Get("step") {
	case "edit":
		return showRole(v)
	case "save":
		answer, err := api.UpdateRole(v.Ctx, v.API, input)
		if err != nil {
			return v.Refused(err, showRole)
		}
		return v.Done(rolesURL(v, role.Scope), "The role %s is saved.", answer.RoleUpdate.Name)
	default:
		return reviewRole(v, role, input)
	}
}
