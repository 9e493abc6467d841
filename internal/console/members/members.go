package members

import (
	"fmt"
	"time"

	"github.com/a-h/templ"

	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
	"tenantry/internal/console/ui"
)

func showMembers(v *frame.Visit) error {
	w := v.Window()
	status, joined := v.StatusFilter()
	answer, err := api.ListApplicationMembers(v.Ctx, v.API, v.Account.Id, v.Application.Id,
		v.Form.Get("search"), status, joined, w.First, w.After, w.Last, w.Before)
	if err != nil {
		return err
	}
	return v.Render("Administrator", membersPage(v, answer.Application.Members))
}

// membersURL is the member list, or the account's overview for someone who may add members but not list them.
func membersURL(v *frame.Visit) string {
	if v.Access().Shows(api.NavigationItemApplicationMembers) {
		return v.Inside("members")
	}
	return v.At()
}

// defaultRole returns the id of the role to preselect, or "".
func defaultRole(roles []api.GrantableRole) string {
	for _, role := range roles {
		if role.IsDefault {
			return role.Id
		}
	}
	return ""
}

// applicationRoleSelect offers the application roles that the visitor may give. With no role held and no default
// among them, it starts empty rather than on the strongest.
func applicationRoleSelect(v *frame.Visit, applicationID string, held api.RoleName) (templ.Component, error) {
	roles, err := v.AssignableRolesIn(applicationID)
	field, none := ui.Field{Name: "roleId", Label: v.Say("Application role"), Value: held.Id, Required: true}, ""
	if field.Value == "" {
		field.Value = defaultRole(roles)
	}
	if field.Value == "" {
		none = "Choose a role"
	}
	return ui.Select(v.Form, field, v.RoleOptions(none, held, roles)), err
}

func askMemberEmail(v *frame.Visit) error {
	return v.Ask(ui.Action{
		Title: "Add member", Button: "Continue", Lookup: true, Back: membersURL(v),
		Text: fmt.Sprintf("Give someone a role in %s. Start with their address.", v.Application.Name),
	}, ui.Input(v.Form, ui.Field{Name: "email", Label: "Email", Type: "email", Required: true, Focus: true}), inviteSeveral(v))
}

func showAddMember(v *frame.Visit) error {
	if !v.Form.Values.Has("email") {
		return askMemberEmail(v)
	}
	answer, err := api.LookUpEmailInApplication(v.Ctx, v.API, v.Account.Id, v.Application.Id, v.Form.Get("email"))
	lookup := answer.Application.EmailLookup
	switch {
	case err != nil:
	case lookup.Member:
		err = frame.Invalid("email", v.Say("This user already has a role in this application."))
	case !lookup.Known && !v.Access().Offers(api.PageActionAddNewAddress):
		err = frame.Invalid("email", "Nobody is registered with this address, and you can only add users who are.")
	}
	if err != nil {
		return v.Refused(err, askMemberEmail)
	}
	if !lookup.Named { // the account may have entered a name, which a further role leaves as it is
		inAccount, err := api.LookUpEmail(v.Ctx, v.API, v.Account.Id, v.Form.Get("email"))
		lookup.Named = err == nil && inAccount.Account.EmailLookup.Member
	}
	role, err := applicationRoleSelect(v, v.Application.Id, api.RoleName{})
	if err != nil {
		return err
	}
	return v.Ask(ui.Action{Title: "Add member", Button: "Add member", Back: membersURL(v)},
		newMemberFields(v, lookup), suspensionWarning(lookup.LeftSuspended, v.Account.Name), role, v.EndInput(frame.EndField, time.Time{}))
}

func addMember(v *frame.Visit) error {
	end, err := v.End(frame.EndField.Name, time.Time{})
	if err != nil {
		return v.Refused(err, showAddMember)
	}
	answer, err := api.AddApplicationMember(v.Ctx, v.API, api.ApplicationMemberAddInput{
		AccountId: v.Account.Id, ApplicationId: v.Application.Id, Email: v.Form.Get("email"), RoleId: v.Form.Get("roleId"),
		FirstName: v.Form.Get("firstName"), LastName: v.Form.Get("lastName"), Phone: v.Form.Get("phone"), Notify: true, RoleExpiresAt: end,
	})
	if err != nil {
		return v.Refused(err, showAddMember)
	}
	return v.Done(membersURL(v), "%s is added to %s.", answer.ApplicationMemberAdd.Email, v.Application.Name)
}

// memberOffering returns the application's member in the path, if their menu has this item.
func memberOffering(v *frame.Visit, action api.MemberAction) (api.ApplicationMember, error) {
	answer, err := api.GetApplicationMember(v.Ctx, v.API, v.Account.Id, v.Application.Id, v.Request.PathValue("user"))
	if err != nil {
		return api.ApplicationMember{}, err
	}
	return answer.Application.Member, frame.DeniedUnless(answer.Application.Member.Offers(action))
}

func showChangeRole(v *frame.Visit) error {
	m, err := memberOffering(v, api.MemberActionChangeApplicationRole)
	if err != nil {
		return err
	}
	role, err := applicationRoleSelect(v, v.Application.Id, m.ApplicationRole)
	if err != nil {
		return err
	}
	return v.Ask(ui.Action{
		Title: "Change the role of " + m.Name(), Button: "Change role", Back: membersURL(v),
		Text: fmt.Sprintf("This applies in %s only.", v.Application.Name),
	}, personCard(m.Person), role, v.EndInput(frame.EndField, m.ApplicationRoleExpiresAt))
}

func changeRole(v *frame.Visit) error {
	before, err := memberOffering(v, api.MemberActionChangeApplicationRole)
	if err != nil {
		return err
	}
	end, err := v.End(frame.EndField.Name, before.ApplicationRoleExpiresAt)
	if err != nil {
		return v.Refused(err, showChangeRole)
	}
	answer, err := api.UpdateApplicationMember(v.Ctx, v.API, api.ApplicationMemberUpdateInput{
		AccountId: v.Account.Id, ApplicationId: v.Application.Id, UserId: before.UserId, RoleId: v.Form.Get("roleId"), RoleExpiresAt: end,
	})
	if err != nil {
		if refusal, ok := api.Refusal(err); ok && refusal.Field == frame.EndField.Name {
			return v.Refused(err, showChangeRole)
		}
		return v.RefusedOn("roleId", err, showChangeRole)
	}
	m := answer.ApplicationMemberUpdate
	return v.Done(membersURL(v), "%s is now %s here.", m.Email, m.ApplicationRole.Name)
}

func showRemoveMember(v *frame.Visit) error {
	m, err := memberOffering(v, api.MemberActionRemoveFromApplication)
	if err != nil {
		return err
	}
	return v.Ask(ui.Action{
		Title: fmt.Sprintf("Remove %s?", m.Name()), Button: "Remove member", Danger: true, Back: membersURL(v),
		Text: fmt.Sprintf("They lose their role in %s, and stay in the account.", v.Application.Name),
	}, personCard(m.Person), rolesKept(v.RoleNames(api.RoleName{}, time.Time{}, m.RolesByGroup, v.Application.Id)))
}

func removeMember(v *frame.Visit) error {
	_, err := api.RemoveApplicationMember(v.Ctx, v.API, api.ApplicationMemberRemoveInput{
		AccountId: v.Account.Id, ApplicationId: v.Application.Id, UserId: v.Request.PathValue("user"),
	})
	if err != nil {
		return v.Refused(err, showRemoveMember)
	}
	if v.Request.PathValue("user") == v.User.Id {
		return v.Done(v.At(), "You no longer have a role of your own in %s.", v.Application.Name)
	}
	return v.Done(membersURL(v), "The member is removed from %s.", v.Application.Name)
}
