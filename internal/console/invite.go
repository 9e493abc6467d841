package console

import (
	"cmp"

	"github.com/a-h/templ"

	"tenantry/internal/console/api"
	"tenantry/internal/console/ui"
)

// opening is an organisation that a person can be invited to.
type opening struct {
	api.Organisation
	// taken says that they are in it already.
	taken bool
	roles []api.RoleName
}

// roleInput names the select that goes with an organisation or an application.
func roleInput(id string) string { return "role-" + id }

// openings lists the organisations of this account's tree where the visitor may invite, this one first, and says
// whether the address is known.
func (v *visit) openings(email string) (all []opening, known bool, _ error) {
	root := cmp.Or(v.account.Parent.Id, v.account.Id)
	for _, o := range v.organisations() {
		if cmp.Or(o.Parent.Id, o.Id) != root {
			continue
		}
		there, err := api.GetAccess(v.ctx, v.api, o.Id)
		if err != nil {
			return nil, false, err
		}
		if !there.Account.Access.Offers(api.PageActionInviteMember) {
			continue
		}
		lookup, err := api.LookUpEmail(v.ctx, v.api, o.Id, email)
		if err != nil {
			return nil, false, err
		}
		roles, err := v.assignableRoles(o.Id)
		if err != nil {
			return nil, false, err
		}
		known = lookup.Account.EmailLookup.Known
		if each := (opening{o, lookup.Account.EmailLookup.Member, roles}); o.Id == v.account.Id {
			all = append([]opening{each}, all...)
		} else {
			all = append(all, each)
		}
	}
	return all, known, nil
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
	openings, known, err := v.openings(v.form.Get("email"))
	if err != nil {
		return v.refused(err, askInviteEmail)
	}
	for _, o := range openings {
		if !o.taken {
			action := ui.Action{Title: "Invite User", Button: "Send invitation", Back: v.usersURL()}
			return v.ask(action, inviteeFields(v, known), organisationChoice(v, openings, v.form.Value("organisation", o.Id)))
		}
	}
	return v.refused(invalid("email", "This person is already a member."), askInviteEmail)
}

func invite(v *visit) error {
	organisation := cmp.Or(v.form.Get("organisation"), v.account.Id)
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
