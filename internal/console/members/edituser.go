package members

import (
	"net/url"
	"slices"
	"time"

	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
	"tenantry/internal/console/ui"
)

// userEditor is what the Edit User page shows, all in one form.
type userEditor struct {
	user          api.Member
	organisations []assignment
	applications  []assignment
	// otherApplications are those where the person has no role yet, and applicationRoles the roles to give there.
	otherApplications []ui.Option
	applicationRoles  []api.GrantableRole
}

// assignment is the person's role in one organisation or application.
type assignment struct {
	id, name string
	role     api.RoleName
	// options is empty when the visitor cannot change the role.
	options []ui.Option
	// prefix is organisationInput or applicationInput.
	prefix string
	end    time.Time
}

func (a assignment) input() string { return a.prefix + a.id }

// endInput names the last day that goes with a role's input.
func endInput(roleInput string) string { return "until-" + roleInput }

// The names of the page's inputs. The first two are followed by an id.
const (
	organisationInput = "organisation-"
	applicationInput  = "application-"
	joinInput         = "join"
	joinRoleInput     = "joinRole"
)

// notAMember stands in for a role in an organisation that the person is not in.
var notAMember = api.RoleName{Id: "outside", Name: "Not in this account"}

func showEditUser(v *frame.Visit) error {
	user, err := userOffering(v, api.MemberActionEdit)
	if err != nil {
		return err
	}
	editor := userEditor{user: user}
	if editor.organisations, err = organisationAssignments(v, user); err != nil {
		return err
	}
	if err := addApplicationAssignments(v, &editor); err != nil {
		return err
	}
	if v.Posted() {
		editor.keepEdits(&v.Form)
	}
	return v.Render("Edit User", editUserPage(v, editor))
}

func organisationAssignments(v *frame.Visit, user api.Member) ([]assignment, error) {
	var lines []assignment
	for _, m := range user.Memberships {
		line := assignment{id: m.Account.Id, name: m.Account.Name, role: m.Role, prefix: organisationInput, end: m.RoleExpiresAt}
		if m.Offers(api.MemberActionEdit) {
			roles, err := v.AssignableRoles(m.Account.Id)
			if err != nil {
				return nil, err
			}
			line.options = v.RoleOptions("No account role", m.Role, roles)
		}
		lines = append(lines, line)
	}
	openings, err := listOpenings(v)
	for _, o := range openings {
		// Where the visitor cannot list members, a membership would be missing from the list above.
		joined := slices.ContainsFunc(user.Memberships, func(m api.Membership) bool { return m.Account.Id == o.Id })
		if !joined && o.access.Shows(api.NavigationItemUserManagement) {
			options := append([]ui.Option{{Value: notAMember.Id, Label: notAMember.Name}}, v.RoleOptions("No account role", api.RoleName{}, o.roles)...)
			lines = append(lines, assignment{o.Id, o.Name, notAMember, options, organisationInput, time.Time{}})
		}
	}
	return lines, err
}

func addApplicationAssignments(v *frame.Visit, editor *userEditor) error {
	held := editor.user.ApplicationRoles
	for _, h := range held {
		roles, err := v.AssignableRolesIn(h.Application.Id)
		if err != nil {
			return err
		}
		editor.applications = append(editor.applications, assignment{
			h.Application.Id, h.Application.Name, h.Role, v.RoleOptions("No access", h.Role, roles), applicationInput, h.ExpiresAt,
		})
	}
	applications, err := v.KnownApplications(nil)
	if err != nil {
		return err
	}
	for _, a := range applications {
		if !slices.ContainsFunc(held, func(h api.ApplicationRole) bool { return h.Application.Id == a.Id }) {
			editor.otherApplications = append(editor.otherApplications, ui.Option{Value: a.Id, Label: a.Name})
		}
	}
	editor.applicationRoles, err = v.AssignableRolesIn(v.Account.DefaultApplication.Id)
	return err
}

// joinRoleOptions starts empty, rather than on the strongest role, if the default one is not among them.
func (e userEditor) joinRoleOptions(v *frame.Visit) []ui.Option {
	if defaultRole(e.applicationRoles) == "" {
		return v.RoleOptions("Choose a role", api.RoleName{}, e.applicationRoles)
	}
	return v.RoleOptions("", api.RoleName{}, e.applicationRoles)
}

// keepEdits leaves in a refused form only the edits that the page still has a place for. Every other input shows the
// present, and a problem whose input has gone moves to the top.
func (e userEditor) keepEdits(form *ui.Form) {
	kept := url.Values{}
	for _, input := range detailInputs {
		if form.Edited(input) {
			kept.Set(input, form.Get(input))
		}
	}
	for _, line := range slices.Concat(e.organisations, e.applications) {
		chosen := form.Get(line.input())
		if form.Edited(line.input()) && slices.ContainsFunc(line.options, func(o ui.Option) bool { return o.Value == chosen }) {
			kept.Set(line.input(), chosen)
		}
		if end := endInput(line.input()); form.Edited(end) && len(line.options) > 0 {
			kept.Set(end, form.Get(end))
		}
	}
	if len(e.otherApplications) > 0 && (form.Get(joinInput) != "" || form.Edited(joinRoleInput)) {
		kept.Set(joinInput, form.Get(joinInput))
		kept.Set(joinRoleInput, form.Get(joinRoleInput))
		kept.Set(endInput(joinRoleInput), form.Get(endInput(joinRoleInput)))
	}
	form.Values = kept
}
