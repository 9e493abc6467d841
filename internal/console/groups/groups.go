package groups

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
	"tenantry/internal/console/ui"
)

func groupsURL(v *frame.Visit) string { return v.ListAt(api.NavigationItemGroups, "groups") }

func groupURL(v *frame.Visit, id string) string {
	return v.ListAt(api.NavigationItemGroups, "groups/"+id)
}

func showGroups(v *frame.Visit) error {
	w := v.Window()
	answer, err := api.ListGroups(v.Ctx, v.API, v.Account.Id, v.Form.Get("search"), w.First, w.After, w.Last, w.Before)
	if err != nil {
		return err
	}
	return v.Render("Groups", groupsPage(v, answer.Account.Groups))
}

func groupInPath(v *frame.Visit) (api.Group, error) {
	answer, err := api.GetGroup(v.Ctx, v.API, v.Account.Id, v.Request.PathValue("group"))
	return answer.Account.Group, err
}

// roleChoice is one select of the group's form.
type roleChoice struct {
	input, place, held string
	options            []ui.Option
}

// askRoles shows the form for a group, which is the zero value for a new one.
func askRoles(v *frame.Visit, group api.Group, action ui.Action) error {
	accountRoles, err := v.AssignableRoles(v.Account.Id)
	if err != nil {
		return err
	}
	applicationRoles, err := v.AssignableRolesIn(v.Account.DefaultApplication.Id) // whoever manages groups gives the same in each
	if err != nil {
		return err
	}
	applications, err := v.KnownApplications(group.ApplicationRoles)
	if err != nil {
		return err
	}
	held := map[string]api.RoleName{}
	for _, each := range group.ApplicationRoles {
		held[each.Application.Id] = each.Role
	}
	var choices []roleChoice
	for _, a := range applications {
		choices = append(choices, roleChoice{frame.RoleInput(a.Id), a.Name, held[a.Id].Id, v.RoleOptions("No access", held[a.Id], applicationRoles)})
	}
	return v.Ask(action, v.NameInput(group.Name), groupFields(v, group, v.RoleOptions("No account role", group.Role, accountRoles), choices))
}

// applicationRolesAfter lays the form's edits over the roles that a group has now, so that it undoes nobody else's.
func applicationRolesAfter(v *frame.Visit, group api.Group) (roles []api.ApplicationRoleInput) {
	held := map[string]string{}
	for _, each := range group.ApplicationRoles {
		held[each.Application.Id] = each.Role.Id
	}
	for input := range v.Form.Values {
		if id, ok := strings.CutPrefix(input, frame.RoleInput("")); ok && v.Form.Edited(input) {
			held[id] = v.Form.Get(input)
		}
	}
	for _, id := range slices.Sorted(maps.Keys(held)) {
		if held[id] != "" {
			roles = append(roles, api.ApplicationRoleInput{ApplicationId: id, RoleId: held[id]})
		}
	}
	return roles
}

func showNewGroup(v *frame.Visit) error {
	return askRoles(v, api.Group{}, ui.Action{
		Title: "New group", Button: "Create group", Back: groupsURL(v), Text: "Everyone in a group holds its roles, beside their own.",
	})
}

func createGroup(v *frame.Visit) error {
	answer, err := api.CreateGroup(v.Ctx, v.API, api.GroupCreateInput{
		AccountId: v.Account.Id, Name: v.Form.Get("name"), RoleId: v.Form.Get("roleId"), ApplicationRoles: applicationRolesAfter(v, api.Group{}),
	})
	if err != nil {
		return v.Refused(err, showNewGroup)
	}
	return v.Done(groupURL(v, answer.GroupCreate.Id), "The group %s is created.", answer.GroupCreate.Name)
}

func showEditGroup(v *frame.Visit) error {
	group, err := groupInPath(v)
	if err != nil {
		return err
	}
	return askRoles(v, group, ui.Action{
		Title: "Edit " + group.Name, Button: "Save changes", Back: groupURL(v, group.Id),
		Text: fmt.Sprintf("A change of roles holds at once for %s.", frame.Count(group.MemberCount, "user")),
	})
}

func editGroup(v *frame.Visit) error {
	group, err := groupInPath(v)
	if err != nil {
		return err
	}
	edited := func(input, present string) string {
		if v.Form.Edited(input) {
			return v.Form.Get(input)
		}
		return present
	}
	answer, err := api.UpdateGroup(v.Ctx, v.API, v.Account.Id, group.Id, edited("name", group.Name), applicationRolesAfter(v, group),
		*api.RoleOrNone(edited("roleId", group.Role.Id)))
	if err != nil {
		return v.Refused(err, showEditGroup)
	}
	return v.Done(groupURL(v, group.Id), "The changes to %s are saved.", answer.GroupUpdate.Name)
}

func showDeleteGroup(v *frame.Visit) error {
	group, err := groupInPath(v)
	if err != nil {
		return err
	}
	return v.Ask(ui.Action{
		Title: fmt.Sprintf("Delete %s?", group.Name), Button: "Delete group", Danger: true, Back: groupsURL(v),
		Text: fmt.Sprintf("Its roles are taken from %s, who stay in the account with their own. This cannot be undone.", frame.Count(group.MemberCount, "user")),
	})
}

func deleteGroup(v *frame.Visit) error {
	if _, err := api.DeleteGroup(v.Ctx, v.API, v.Account.Id, v.Request.PathValue("group")); err != nil {
		return v.Refused(err, showDeleteGroup)
	}
	return v.Done(groupsURL(v), "The group is deleted.")
}

// heldRoles lists a group's roles, each with where it is held.
func heldRoles(v *frame.Visit, group api.Group) (held []frame.HeldRole) {
	for _, each := range append([]api.ApplicationRole{{Role: group.Role}}, group.ApplicationRoles...) {
		if each.Role.Id != "" {
			held = append(held, frame.HeldRole{Place: cmp.Or(each.Application.Name, "Across "+v.Account.Name), Role: each.Role.Name})
		}
	}
	return held
}
