package console

import (
	"slices"

	"tenantry/internal/console/api"
)

var scopeWords = map[api.Scope]string{
	api.ScopeAccount:     "An account role applies across the whole account.",
	api.ScopeApplication: "An application role applies in each application where someone is given it.",
}

// permissionGroup is the permissions on one resource.
type permissionGroup struct {
	resource    string
	permissions []api.Permission
}

func (g permissionGroup) hidden() bool {
	return !slices.ContainsFunc(g.permissions, func(p api.Permission) bool { return !p.Hidden })
}

func (g permissionGroup) hasHidden() bool {
	return slices.ContainsFunc(g.permissions, func(p api.Permission) bool { return p.Hidden })
}

func (v *visit) permissions(scope api.Scope) ([]api.Permission, error) {
	answer, err := api.ListPermissions(v.ctx, v.api, scope)
	return answer.Permissions, err
}

func groupByResource(permissions []api.Permission) []permissionGroup {
	var groups []permissionGroup
	for _, p := range permissions {
		i := slices.IndexFunc(groups, func(g permissionGroup) bool { return g.resource == p.Resource })
		if i < 0 {
			i, groups = len(groups), append(groups, permissionGroup{resource: p.Resource})
		}
		groups[i].permissions = append(groups[i].permissions, p)
	}
	return groups
}

// chosenSlugs returns the editor's toggles that are on, hidden ones included. Without scripts, Select all is applied here.
func (v *visit) chosenSlugs(catalog []api.Permission) []string {
	all, showHidden := v.form.Values.Has("all"), v.form.Values.Has("showHidden")
	slugs := []string{}
	for _, p := range catalog {
		if v.form.Ticked("permissions", p.Slug) || (all && (showHidden || !p.Hidden)) {
			slugs = append(slugs, p.Slug)
		}
	}
	return slugs
}

// openEditor shows a role's toggles as they were sent, or else as they are saved. A new role has no id.
func (v *visit) openEditor(title string, role api.Role) error {
	catalog, err := v.permissions(role.Scope)
	if err != nil {
		return err
	}
	if v.posted() {
		role.Permissions = v.chosenSlugs(catalog)
	}
	return v.render(title, roleEditor(v, title, role, groupByResource(catalog)))
}

func showNewRole(v *visit) error {
	if v.scope() == api.ScopeApplication {
		return v.openEditor("New application role", api.Role{Scope: api.ScopeApplication})
	}
	return v.openEditor("New account role", api.Role{Scope: api.ScopeAccount})
}

func createRole(v *visit) error {
	catalog, err := v.permissions(v.scope())
	if err != nil {
		return err
	}
	answer, err := api.CreateRole(v.ctx, v.api, api.RoleCreateInput{
		AccountId: v.account.Id, Scope: v.scope(),
		Name: v.form.Get("name"), Description: v.form.Get("description"), Permissions: v.chosenSlugs(catalog),
	})
	if err != nil {
		return v.refused(err, showNewRole)
	}
	return v.done(v.rolesURL(v.scope()), "The role %s is created.", answer.RoleCreate.Name)
}

// showRole opens the editor, or a plain list for someone who cannot edit the role.
func showRole(v *visit) error {
	role, err := v.role()
	if err != nil {
		return err
	}
	if role.Offers(api.RoleActionEdit) {
		return v.openEditor("Edit "+role.Name, role)
	}
	catalog, err := v.permissions(role.Scope)
	if err != nil {
		return err
	}
	return v.render(role.Name, rolePage(v, role, heldGroups(catalog, role.Permissions)))
}

func heldGroups(catalog []api.Permission, slugs []string) []permissionGroup {
	return groupByResource(slices.DeleteFunc(catalog, func(p api.Permission) bool { return !slices.Contains(slugs, p.Slug) }))
}

// editRole reviews the editor's changes, and saves them or returns to the editor when the review says so.
func editRole(v *visit) error {
	role, err := v.roleOffering(api.RoleActionEdit)
	if err != nil {
		return err
	}
	catalog, err := v.permissions(role.Scope)
	if err != nil {
		return err
	}
	input := api.RoleUpdateInput{
		AccountId: v.account.Id, RoleId: role.Id, Name: v.form.Get("name"), Description: v.form.Get("description"),
		Permissions: v.chosenSlugs(catalog), IncludeHidden: true,
	}
	switch v.form.Get("step") {
	case "edit":
		return showRole(v)
	case "save":
		answer, err := api.UpdateRole(v.ctx, v.api, input)
		if err != nil {
			return v.refused(err, showRole)
		}
		return v.done(v.rolesURL(role.Scope), "The role %s is saved.", answer.RoleUpdate.Name)
	default:
		return v.reviewRole(role, input)
	}
}
