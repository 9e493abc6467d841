package console

import (
	"cmp"
	"slices"

	"github.com/a-h/templ"

	"tenantry/internal/console/api"
	"tenantry/internal/console/ui"
)

// opening is an organisation that the visitor can invite people to.
type opening struct {
	api.Organisation
	access api.Access
	roles  []api.RoleName
	// taken says that the person being invited is in it already.
	taken bool
}

// roleInput names the select that goes with an organisation or an application.
func roleInput(id string) string { return "role-" + id }

// openings lists the organisations of this account's tree where the visitor may invite, this one first.
func (v *visit) openings() ([]opening, error) {
	var all []opening
	root := cmp.Or(v.account.Parent.Id, v.account.Id)
	for _, o := range v.organisations() {
		if cmp.Or(o.Parent.Id, o.Id) != root {
			continue
		}
		there, err := api.GetAccess(v.ctx, v.api, o.Id)
		if err != nil {
			return nil, err
		}
		each := opening{Organisation: o, access: there.Account.Access}
		if !each.access.Offers(api.PageActionInviteMember) {
			continue
		}
		if each.roles, err = v.assignableRoles(o.Id); err != nil {
			return nil, err
		}
		if o.Id == v.account.Id {
			all = slices.Insert(all, 0, each)
		} else {
			all = append(all, each)
		}
	}
	return all, nil
}

func (v *visit) assignableRoles(accountID string) ([]api.RoleName, error) {
	answer, err := api.ListAssignableRoles(v.ctx, v.api, accountID)
	return answer.Account.AssignableRoles, err
}

// emailInput is the first step of an email-first form.
func (v *visit) emailInput() templ.Component {
	return ui.Input(v.form, ui.Field{Name: "email", Label: "Email", Type: "email", Required: true, Focus: true})
}

func askInviteEmail(v *visit) error {
	return v.ask(ui.Action{
		Title: "Invite User", Button: "Continue", Lookup: true, Back: v.usersURL(),
		Text: "Start with their address. We only ask for what we do not know yet.",
	}, v.emailInput())
}

func showInvite(v *visit) error {
	if !v.form.Values.Has("email") {
		return askInviteEmail(v)
	}
	openings, err := v.openings()
	if err != nil {
		return err
	}
	var known bool
	for i, o := range openings {
		answer, err := api.LookUpEmail(v.ctx, v.api, o.Id, v.form.Get("email"))
		if err != nil {
			return v.refused(err, askInviteEmail)
		}
		known, openings[i].taken = answer.Account.EmailLookup.Known, answer.Account.EmailLookup.Member
	}
	first := slices.IndexFunc(openings, func(o opening) bool { return !o.taken })
	if first < 0 {
		return v.refused(invalid("email", "This person is already a member."), askInviteEmail)
	}
	return v.ask(ui.Action{Title: "Invite User", Button: "Send invitation", Back: v.usersURL()},
		inviteeFields(v, known), organisationChoice(v, openings, v.form.Value("organisation", openings[first].Id)))
}

func invite(v *visit) error {
	organisation := cmp.Or(v.form.Get("organisation"), v.account.Id)
	for _, o := range v.organisations() {
		if o.Id != organisation && v.form.Get(roleInput(o.Id)) != "" {
			return v.refused(invalid(roleInput(o.Id), "The invitation is not to this organisation. Choose it, or take the role off."), showInvite)
		}
	}
	answer, err := api.InviteMember(v.ctx, v.api, api.MemberInviteInput{
		AccountId: organisation, Email: v.form.Get("email"), RoleId: v.form.Get(roleInput(organisation)),
		FirstName: v.form.Get("firstName"), LastName: v.form.Get("lastName"), Phone: v.form.Get("phone"),
	})
	if err != nil {
		return v.refused(err, showInvite)
	}
	for _, o := range v.organisations() {
		if o.Id == organisation && o.Id != v.account.Id {
			return v.done(v.usersURL(), "An invitation to %s is on its way to %s.", o.Name, answer.MemberInvite.Email)
		}
	}
	return v.done(v.usersURL(), "An invitation is on its way to %s.", answer.MemberInvite.Email)
}
