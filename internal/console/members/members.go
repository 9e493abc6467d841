package console

import (
	"fmt"

	"github.com/a-h/templ"

	"tenantry/internal/console/api"
	"tenantry/internal/console/ui"
)

func showMembers(v *visit) error {
	w := v.window()
	answer, err := api.ListApplicationMembers(v.ctx, v.api, v.account.Id, v.application.Id,
		v.form.Get("search"), api.MemberStatus(v.form.Get("status")), w.first, w.after, w.last, w.before)
	if err != nil {
		return err
	}
	return v.render("Members", membersPage(v, answer.Application.Members))
}

// membersURL is the member list, or the account's overview for someone who may add members but not list them.
func (v *visit) membersURL() string {
	if v.access().Shows(api.NavigationItemApplicationMembers) {
		return v.inside("members")
	}
	return v.at()
}

func (v *visit) assignableRolesIn(applicationID string) ([]api.RoleName, error) {
	answer, err := api.ListAssignableApplicationRoles(v.ctx, v.api, v.account.Id, applicationID)
	return answer.Application.AssignableRoles, err
}

// defaultRole returns the id of the role to preselect, or "".
func defaultRole(roles []api.RoleName) string {
	for _, role := range roles {
		if role.IsDefault {
			return role.Id
		}
	}
	return ""
}

// applicationRoleSelect offers the application roles that the visitor may give. With no role held and no default
// among them, it starts empty rather than on the strongest.
func (v *visit) applicationRoleSelect(held api.RoleName) (templ.Component, error) {
	roles, err := v.assignableRolesIn(v.application.Id)
	field, none := ui.Field{Name: "roleId", Label: "Application role", Value: held.Id, Required: true}, ""
	if field.Value == "" {
		field.Value = defaultRole(roles)
	}
	if field.Value == "" {
		none = "Choose a role"
	}
	return ui.Select(v.form, field, roleOptions(none, held, roles)), err
}

func askMemberEmail(v *visit) error {
	return v.ask(ui.Action{
		Title: "Add member", Button: "Continue", Lookup: true, Back: v.membersURL(),
		Text: fmt.Sprintf("Give someone a role in %s. Start with their address.", v.application.Name),
	}, v.emailInput())
}

func showAddMember(v *visit) error {
	if !v.form.Values.Has("email") {
		return askMemberEmail(v)
	}
	answer, err := api.LookUpEmailInApplication(v.ctx, v.api, v.account.Id, v.application.Id, v.form.Get("email"))
	lookup := answer.Application.EmailLookup
	switch {
	case err != nil:
	case lookup.Member:
		err = invalid("email", "This person already has a role in this application.")
	case !lookup.Known && !v.access().Offers(api.PageActionAddNewAddress):
		err = invalid("email", "Nobody is registered with this address, and you can only add people who are.")
	}
	if err != nil {
		return v.refused(err, askMemberEmail)
	}
	role, err := v.applicationRoleSelect(api.RoleName{})
	if err != nil {
		return err
	}
	return v.ask(ui.Action{Title: "Add member", Button: "Add member", Back: v.membersURL()}, inviteeFields(v, lookup.Known), role)
}

func addMember(v *visit) error {
	answer, err := api.AddApplicationMember(v.ctx, v.api, api.ApplicationMemberAddInput{
		AccountId: v.account.Id, ApplicationId: v.application.Id, Email: v.form.Get("email"), RoleId: v.form.Get("roleId"),
		FirstName: v.form.Get("firstName"), LastName: v.form.Get("lastName"), Phone: v.form.Get("phone"),
	})
	if err != nil {
		return v.refused(err, showAddMember)
	}
	return v.done(v.membersURL(), "%s is added to %s.", answer.ApplicationMemberAdd.Email, v.application.Name)
}

// memberOffering returns the application's member in the path, if their menu has this item.
func (v *visit) memberOffering(action api.MemberAction) (api.ApplicationMember, error) {
	answer, err := api.GetApplicationMember(v.ctx, v.api, v.account.Id, v.application.Id, v.r.PathValue("user"))
	if err != nil {
		return api.ApplicationMember{}, err
	}
	return answer.Application.Member, deniedUnless(answer.Application.Member.Offers(action))
}

func showChangeRole(v *visit) error {
	m, err := v.memberOffering(api.MemberActionChangeApplicationRole)
	if err != nil {
		return err
	}
	role, err := v.applicationRoleSelect(m.ApplicationRole)
	if err != nil {
		return err
	}
	return v.ask(ui.Action{
		Title: "Change the role of " + m.Name(), Button: "Change role", Back: v.membersURL(),
		Text: fmt.Sprintf("This applies in %s only.", v.application.Name),
	}, personCard(m.Person), role)
}

func changeRole(v *visit) error {
	answer, err := api.UpdateApplicationMember(v.ctx, v.api, api.ApplicationMemberUpdateInput{
		AccountId: v.account.Id, ApplicationId: v.application.Id, UserId: v.r.PathValue("user"), RoleId: v.form.Get("roleId"),
	})
	if err != nil {
		return v.refusedOn("roleId", err, showChangeRole)
	}
	m := answer.ApplicationMemberUpdate
	return v.done(v.membersURL(), "%s is now %s here.", m.Email, m.ApplicationRole.Name)
}

func showRemoveMember(v *visit) error {
	m, err := v.memberOffering(api.MemberActionRemoveFromApplication)
	if err != nil {
		return err
	}
	return v.ask(ui.Action{
		Title: fmt.Sprintf("Remove %s?", m.Name()), Button: "Remove member", Danger: true, Back: v.membersURL(),
		Text: fmt.Sprintf("They lose their role in %s, and stay in the account.", v.application.Name),
	}, personCard(m.Person))
}

func removeMember(v *visit) error {
	_, err := api.RemoveApplicationMember(v.ctx, v.api, api.ApplicationMemberRemoveInput{
		AccountId: v.account.Id, ApplicationId: v.application.Id, UserId: v.r.PathValue("user"),
	})
	if err != nil {
		return v.refused(err, showRemoveMember)
	}
	if v.r.PathValue("user") == v.user.Id {
		return v.done(v.at(), "You no longer have a role in %s.", v.application.Name)
	}
	return v.done(v.membersURL(), "The member is removed from %s.", v.application.Name)
}
