package members

import (
	"fmt"
	"slices"
	"time"

	"github.com/a-h/templ"

	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
	"tenantry/internal/console/ui"
)

// bulkAction is a button beneath the user list. It applies to those whose menu has the item.
type bulkAction struct {
	name, label string
	item        api.MemberAction
}

var bulkActions = []bulkAction{
	{"role", "Change account role", api.MemberActionEdit},
	{"application", "Add to application", api.MemberActionEdit},
	{"group", "Add to group", api.MemberActionEdit},
	{"remind", "Resend invitations", api.MemberActionResendInvitation},
	{"suspend", "Suspend", api.MemberActionSuspend},
	{"restore", "Restore", api.MemberActionRestore},
	{"delete", "Delete", api.MemberActionDelete},
}

func isSelectable(v *frame.Visit, user api.Member) bool {
	return user.AccountId == v.Account.Id && len(user.Actions) > 0
}

// offeredInBulk lists the actions that apply to anyone on a page.
func offeredInBulk(v *frame.Visit, users []api.Member) []bulkAction {
	return slices.DeleteFunc(slices.Clone(bulkActions), func(a bulkAction) bool {
		return !slices.ContainsFunc(users, func(user api.Member) bool { return isSelectable(v, user) && user.Offers(a.item) })
	})
}

// selection is the ticked users, parted into those whom an action applies to and the rest.
type selection struct {
	action         string
	users, skipped []api.Member
}

func readSelection(v *frame.Visit, action bulkAction) (selection, error) {
	s, ids := selection{action: action.name}, slices.Compact(slices.Sorted(slices.Values(v.Form.Values["user"])))
	if len(ids) > frame.LargestPage {
		return s, &api.Error{Code: api.TooLarge, Message: fmt.Sprintf("Select at most %d users at a time.", frame.LargestPage)}
	}
	for _, id := range ids {
		answer, err := api.GetMember(v.Ctx, v.API, v.Account.Id, id)
		switch user := answer.Account.Member; {
		case api.Is(err, api.NotFound): // they have gone since the list was drawn
		case err != nil:
			return s, err
		case user.Offers(action.item):
			s.users = append(s.users, user)
		default:
			s.skipped = append(s.skipped, user)
		}
	}
	return s, nil
}

// actInBulk previews an action on the selection, and takes it when the preview is sent.
func actInBulk(v *frame.Visit) error {
	i := slices.IndexFunc(bulkActions, func(a bulkAction) bool { return a.name == v.Form.Get("do") })
	if i < 0 {
		return frame.ErrUnknownForm
	}
	action := bulkActions[i]
	chosen, err := readSelection(v, action)
	switch {
	case err != nil:
		return err
	case len(chosen.users) == 0 && v.Posted():
		return v.Done(usersURL(v), "There was nothing left to do.")
	case len(chosen.users) == 0:
		return v.Ask(ui.Action{Title: v.Say(action.label), Text: "This applies to nobody that you have selected.", Back: usersURL(v)}, selectionList(chosen))
	case action.item == api.MemberActionSuspend || action.item == api.MemberActionDelete:
		return leave(v, action.item, chosen)
	case action.item == api.MemberActionEdit:
		return giveRoles(v, v.Say(action.label), chosen)
	default:
		return repeatOnEach(v, action, chosen)
	}
}

// repeatOnEach reminds or restores the users.
func repeatOnEach(v *frame.Visit, action bulkAction, chosen selection) error {
	count, reminds := frame.Count(len(chosen.users), "user"), action.item == api.MemberActionResendInvitation
	title, text, notice := "Restore %s?", "The roles that they held come back into force at once.", "You have restored %s."
	if reminds {
		title, text, notice = "Invite %s again?", "We mail each a new link.", "A new invitation is on its way to %s."
	}
	ask := func(v *frame.Visit) error {
		return v.Ask(ui.Action{Title: fmt.Sprintf(title, count), Text: text, Button: action.label, Back: usersURL(v)},
			selectionList(chosen), restoringElsewhere(v, action.item, chosen.users...))
	}
	if !v.Posted() {
		return ask(v)
	}
	batch := api.NewBatch("Repeat")
	for _, user := range chosen.users {
		if reminds {
			_, _ = api.ResendInvitation(v.Ctx, batch.Step(""), api.MemberInput{AccountId: v.Account.Id, UserId: user.UserId})
		} else {
			restoreWhereTicked(v, batch, user)
		}
	}
	if err := batch.Run(v.Ctx, v.API); err != nil {
		return v.Refused(err, ask)
	}
	return v.Done(usersURL(v), notice, count)
}

// giveRoles asks for the role or the group, shows what a dry run says of it, and then gives it.
func giveRoles(v *frame.Visit, title string, chosen selection) error {
	ask := func(v *frame.Visit) error {
		inputs, err := roleInputs(v, chosen.action)
		if err != nil {
			return err
		}
		return v.Ask(ui.Action{Title: title, Button: "Preview", Lookup: true, Back: usersURL(v)}, selectionList(chosen), inputs,
			v.EndInput(ui.Field{Name: frame.EndField.Name, Label: frame.EndField.Label, Hint: "Leave it empty to keep any end that they have."}, time.Time{}))
	}
	if !v.Form.Values.Has("roleId") && !v.Form.Values.Has("groupId") {
		return ask(v)
	}
	end, err := v.End(frame.EndField.Name, time.Time{})
	if err != nil {
		return v.Refused(err, ask)
	}
	var changes []api.MemberChange
	for _, user := range chosen.users {
		change := api.MemberChange{UserID: user.UserId, RoleID: api.RoleOrNone(v.Form.Get("roleId"))}
		switch chosen.action {
		case "application":
			change = api.MemberChange{UserID: user.UserId, ApplicationID: v.Form.Get("applicationId"), ApplicationRoleID: v.Form.Get("roleId")}
		case "group":
			change = api.MemberChange{UserID: user.UserId, GroupID: v.Form.Get("groupId")}
		}
		change.RoleExpiresAt = end
		changes = append(changes, change)
	}
	if v.Posted() {
		answer, err := api.ApplyChanges(v.Ctx, v.API, v.Account.Id, changes, false)
		if err != nil {
			return v.RefusedRows(err, ask)
		}
		return v.Done(usersURL(v), "You have changed the roles of %s.", frame.Count(answer.MembersApply.Updated, "user"))
	}
	var effects api.Effects
	answer, err := api.PreviewChanges(v.Ctx, v.API.Reporting(&effects), v.Account.Id, changes)
	if err != nil {
		return v.RefusedRows(err, ask)
	}
	action := ui.Action{Title: title, Text: "Nothing has changed yet.", Back: usersURL(v)}
	if answer.MembersApply.Updated > 0 {
		action.Button = "Save changes"
	}
	return v.Ask(action, ui.Warnings(v.Warnings(effects.Gained())), rolePreview(v, chosen, answer.MembersApply.Rows))
}

func roleInputs(v *frame.Visit, action string) (templ.Component, error) {
	if action == "group" {
		groups, err := frame.Whole(v.Groups)
		return groupSelect(v, groups), err
	}
	if action == "role" {
		roles, err := v.AssignableRoles(v.Account.Id)
		return ui.Select(v.Form, ui.Field{Name: "roleId", Label: "Account role"}, v.RoleOptions("No account role", api.RoleName{}, roles)), err
	}
	applications, err := v.KnownApplications(nil)
	if err != nil {
		return nil, err
	}
	var options []ui.Option
	for _, a := range applications {
		options = append(options, ui.Option{Value: a.Id, Label: a.Name})
	}
	role, err := applicationRoleSelect(v, v.Account.DefaultApplication.Id, api.RoleName{})
	return templ.Join(ui.Select(v.Form, ui.Field{Name: "applicationId", Label: v.Say("Application")}, options), role), err
}
