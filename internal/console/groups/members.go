package groups

import (
	"fmt"
	"slices"
	"time"

	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
	"tenantry/internal/console/ui"
)

func showGroup(v *frame.Visit) error {
	group, err := groupInPath(v)
	if err != nil {
		return err
	}
	w := v.Window()
	answer, err := api.ListGroupMembers(v.Ctx, v.API, v.Account.Id, group.Id, v.Form.Get("search"), w.First, w.After, w.Last, w.Before)
	if err != nil {
		return err
	}
	return v.Render(group.Name, groupPage(v, group, answer.Account.Group.Members))
}

func showAddUsers(v *frame.Visit) error {
	group, err := groupInPath(v)
	if err != nil {
		return err
	}
	page, err := v.Users(api.MemberOrder{}, false)
	if err != nil {
		return err
	}
	roles, err := v.AssignableRoles(v.Account.Id)
	if err != nil {
		return err
	}
	var warnings []string
	for _, role := range roles {
		if role.Id == group.Role.Id {
			warnings = v.Warnings(role.Permissions)
		}
	}
	return v.Render("Add users to "+group.Name, addUsersPage(v, group, page, warnings))
}

func addUsers(v *frame.Visit) (err error) {
	in := api.GroupMembersAddInput{AccountId: v.Account.Id, GroupId: v.Request.PathValue("group"), UserIds: v.Form.Values["user"]}
	if len(in.UserIds) == 0 {
		return v.Refused(frame.Invalid("", "Tick the users to add."), showAddUsers)
	}
	if in.RoleExpiresAt, err = v.End(frame.EndField.Name, time.Time{}); err == nil {
		_, err = api.AddToGroup(v.Ctx, v.API, in)
	}
	if err != nil {
		return v.Refused(err, showAddUsers)
	}
	return v.Done(groupURL(v, in.GroupId), "You have added %s to the group.", frame.Count(len(in.UserIds), "user"))
}

// isMovable reports whether the visitor may change a person's groups. The Owner's row offers nothing.
func isMovable(v *frame.Visit, person api.Person) bool {
	return len(person.Actions) > 0 || person.UserId == v.User.Id
}

// userInPath returns the user in the path, who must be in the group there.
func userInPath(v *frame.Visit) (api.GroupMember, error) {
	answer, err := api.GetGroupMember(v.Ctx, v.API, v.Account.Id, v.Request.PathValue("group"), v.Request.PathValue("user"))
	user := answer.Account.Member
	if err == nil && !isIn(user.Groups, v.Request.PathValue("group")) {
		err = frame.ErrNoPage
	}
	return user, err
}

func isIn(groups []api.GroupName, id string) bool {
	return slices.ContainsFunc(groups, func(g api.GroupName) bool { return g.Id == id })
}

func changeEnd(v *frame.Visit) error {
	user, err := userInPath(v)
	if err != nil {
		return err
	}
	ask := func(v *frame.Visit) error {
		return v.Ask(ui.Action{Title: fmt.Sprintf("Until when is %s in the group?", user.Name()), Button: "Save", Back: groupURL(v, v.Request.PathValue("group"))},
			v.EndInput(frame.EndField, user.GroupExpiresAt))
	}
	if !v.Posted() {
		return ask(v)
	}
	end, err := v.End(frame.EndField.Name, user.GroupExpiresAt)
	if err == nil {
		_, err = api.SetEndInGroup(v.Ctx, v.API, v.Account.Id, v.Request.PathValue("group"), user.UserId, end)
	}
	if err != nil {
		return v.Refused(err, ask)
	}
	return v.Done(groupURL(v, v.Request.PathValue("group")), "The last day is saved.")
}

func showRemoveUser(v *frame.Visit) error {
	group, err := groupInPath(v)
	if err != nil {
		return err
	}
	answer, err := api.GetMember(v.Ctx, v.API, v.Account.Id, v.Request.PathValue("user"))
	if err != nil {
		return err
	}
	return v.Ask(ui.Action{
		Title: fmt.Sprintf("Remove %s from %s?", answer.Account.Member.Name(), group.Name), Button: "Remove from group", Danger: true,
		Back: groupURL(v, group.Id), Text: "They lose the group's roles, and stay in the account with their own.",
	})
}

func removeUser(v *frame.Visit) error {
	in := api.GroupMembersRemoveInput{AccountId: v.Account.Id, GroupId: v.Request.PathValue("group"), UserIds: []string{v.Request.PathValue("user")}}
	answer, err := api.RemoveFromGroup(v.Ctx, v.API, in)
	if err != nil {
		return v.Refused(err, showRemoveUser)
	}
	if in.UserIds[0] == v.User.Id { // the group may be what let them see it
		return v.Done(v.At(), "You have left %s.", answer.GroupMembersRemove.Name)
	}
	return v.Done(groupURL(v, in.GroupId), "The user is removed from %s.", answer.GroupMembersRemove.Name)
}
