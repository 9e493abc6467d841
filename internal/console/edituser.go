package console

import (
	"slices"

	"tenantry/internal/console/api"
	"tenantry/internal/console/ui"
)

// userEditor is what the Edit User page shows. Each of its lines is a form of its own, and so one change in the API.
type userEditor struct {
	user          api.Member
	organisations []assignment
	applications  []assignment
	// otherApplications are those where the person has no role yet, and applicationRoles the roles to give there.
	otherApplications []ui.Option
	applicationRoles  []api.RoleName
}

// assignment is the person's role in one organisation or application.
type assignment struct {
	id, name string
	role     api.RoleName
	// options is empty when the visitor cannot change the role.
	options []ui.Option
	// change is the value of the line's button, which editUser tells apart.
	change string
}

// The forms of the page.
const (
	changeDetails          = "details"
	changeAccountRole      = "account-role"
	changeJoinOrganisation = "join-organisation"
	changeApplicationRole  = "application-role"
	changeJoinApplication  = "join-application"
)

func showEditUser(v *visit) error {
	user, err := v.userOffering(api.MemberActionEdit)
	if err != nil {
		return err
	}
	editor := userEditor{user: user}
	if editor.organisations, err = v.organisationAssignments(user); err != nil {
		return err
	}
	if err := v.addApplicationAssignments(&editor); err != nil {
		return err
	}
	return v.render("Edit User", editUserPage(v, editor))
}

func (v *visit) organisationAssignments(user api.Member) ([]assignment, error) {
	var lines []assignment
	for _, m := range user.Memberships {
		line := assignment{id: m.Account.Id, name: m.Account.Name, role: m.Role, change: changeAccountRole}
		if m.Offers(api.MemberActionEdit) {
			roles, err := v.assignableRoles(m.Account.Id)
			if err != nil {
				return nil, err
			}
			line.options = roleOptions("No account role", m.Role, roles)
		}
		lines = append(lines, line)
	}
	openings, err := v.openings()
	for _, o := range openings {
		// Where the visitor cannot list members, a membership would be missing from the list above.
		joined := slices.ContainsFunc(user.Memberships, func(m api.Membership) bool { return m.Account.Id == o.Id })
		if !joined && o.access.Shows(api.NavigationItemUserManagement) {
			options := roleOptions("No account role", api.RoleName{}, o.roles)
			lines = append(lines, assignment{id: o.Id, name: o.Name, options: options, change: changeJoinOrganisation})
		}
	}
	return lines, err
}

func (v *visit) addApplicationAssignments(editor *userEditor) error {
	held := editor.user.ApplicationRoles
	for _, h := range held {
		roles, err := v.assignableRolesIn(h.Application.Id)
		if err != nil {
			return err
		}
		editor.applications = append(editor.applications, assignment{
			h.Application.Id, h.Application.Name, h.Role, roleOptions("No access", h.Role, roles), changeApplicationRole,
		})
	}
	applications, err := v.knownApplications(nil)
	if err != nil {
		return err
	}
	for _, a := range applications {
		if !slices.ContainsFunc(held, func(h api.ApplicationRole) bool { return h.Application.Id == a.Id }) {
			editor.otherApplications = append(editor.otherApplications, ui.Option{Value: a.Id, Label: a.Name})
		}
	}
	editor.applicationRoles, err = v.assignableRolesIn(v.account.DefaultApplication.Id)
	return err
}

func editUser(v *visit) error {
	user, err := v.userOffering(api.MemberActionEdit)
	if err != nil {
		return err
	}
	if v.form.Get("change") == changeDetails {
		if err := v.saveDetails(user); err != nil {
			return v.refused(err, showEditUser)
		}
		return v.done(v.here(), "The details are saved.")
	}
	input := roleInput(v.form.Get("id"))
	if v.form.Get("change") == changeJoinApplication {
		input = "roleId"
	}
	if err := v.saveRole(user, v.form.Get("id"), v.form.Get(input)); err != nil {
		return v.refusedOn(input, err, showEditUser)
	}
	return v.done(v.here(), "The roles of %s are saved.", user.Email)
}

// saveDetails sends only what differs, so that a name which is the person's own goes on following their profile.
func (v *visit) saveDetails(user api.Member) error {
	changed := func(input, shown string) *string {
		if typed := v.form.Value(input, shown); typed != shown {
			return &typed
		}
		return nil
	}
	_, err := api.UpdateMember(v.ctx, v.api, api.MemberUpdateInput{
		AccountId: v.account.Id, UserId: user.UserId,
		FirstName: changed("firstName", user.FirstName), LastName: changed("lastName", user.LastName), Phone: changed("phone", user.Phone),
	})
	return err
}

// saveRole gives the person a role, or none for "", in the organisation or application with this id.
func (v *visit) saveRole(user api.Member, id, roleID string) (err error) {
	switch change := v.form.Get("change"); {
	case change == changeAccountRole && roleID == "":
		_, err = api.SetAccountRole(v.ctx, v.api, id, user.UserId, nil)
	case change == changeAccountRole:
		_, err = api.SetAccountRole(v.ctx, v.api, id, user.UserId, &roleID)
	case change == changeJoinOrganisation:
		_, err = api.InviteMember(v.ctx, v.api, api.MemberInviteInput{
			AccountId: id, Email: user.Email, FirstName: user.FirstName, LastName: user.LastName, RoleId: roleID,
		})
	case change == changeApplicationRole && roleID == "":
		_, err = api.RemoveApplicationMember(v.ctx, v.api, api.ApplicationMemberRemoveInput{
			AccountId: v.account.Id, ApplicationId: id, UserId: user.UserId,
		})
	case change == changeApplicationRole:
		_, err = api.UpdateApplicationMember(v.ctx, v.api, api.ApplicationMemberUpdateInput{
			AccountId: v.account.Id, ApplicationId: id, UserId: user.UserId, RoleId: roleID,
		})
	case change == changeJoinApplication:
		_, err = api.AddApplicationMember(v.ctx, v.api, api.ApplicationMemberAddInput{
			AccountId: v.account.Id, ApplicationId: id, Email: user.Email, RoleId: roleID,
		})
	default:
		err = errUnknownForm
	}
	return err
}
