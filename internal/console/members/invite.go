package members

import (
	"cmp"
	"slices"

	"github.com/a-h/templ"

	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
	"tenantry/internal/console/ui"
)

// opening is an organisation that the visitor can invite people to.
type opening struct {
	api.Organisation
	access api.Access
	roles  []api.RoleName
	// taken says that the person being invited is in it already.
	taken bool
	// leftSuspended says that they left it while they were suspended.
	leftSuspended bool
}

// listOpenings lists the organisations of this account's tree where the visitor may invite, this one first.
func listOpenings(v *frame.Visit) ([]opening, error) {
	var all []opening
	root := cmp.Or(v.Account.Parent.Id, v.Account.Id)
	for _, o := range v.Organisations() {
		if cmp.Or(o.Parent.Id, o.Id) != root {
			continue
		}
		there, err := api.GetAccess(v.Ctx, v.API, o.Id)
		if err != nil {
			return nil, err
		}
		each := opening{Organisation: o, access: there.Account.Access}
		if !each.access.Offers(api.PageActionInviteMember) {
			continue
		}
		if each.roles, err = v.AssignableRoles(o.Id); err != nil {
			return nil, err
		}
		if o.Id == v.Account.Id {
			all = slices.Insert(all, 0, each)
		} else {
			all = append(all, each)
		}
	}
	return all, nil
}

// emailInput is the first step of an email-first form.
func emailInput(v *frame.Visit) templ.Component {
	return ui.Input(v.Form, ui.Field{Name: "email", Label: "Email", Type: "email", Required: true, Focus: true})
}

func askInviteEmail(v *frame.Visit) error {
	return v.Ask(ui.Action{
		Title: "Invite User", Button: "Continue", Lookup: true, Back: usersURL(v),
		Text: "Start with their address. We only ask for what we do not know yet.",
	}, emailInput(v))
}

func showInvite(v *frame.Visit) error {
	if !v.Form.Values.Has("email") {
		return askInviteEmail(v)
	}
	openings, err := listOpenings(v)
	if err != nil {
		return err
	}
	var known bool
	for i, o := range openings {
		answer, err := api.LookUpEmail(v.Ctx, v.API, o.Id, v.Form.Get("email"))
		if err != nil {
			return v.Refused(err, askInviteEmail)
		}
		lookup := answer.Account.EmailLookup
		known, openings[i].taken, openings[i].leftSuspended = lookup.Known, lookup.Member, lookup.LeftSuspended
	}
	first := slices.IndexFunc(openings, func(o opening) bool { return !o.taken })
	if first < 0 {
		return v.Refused(frame.Invalid("email", "This person is already a member."), askInviteEmail)
	}
	return v.Ask(ui.Action{Title: "Invite User", Button: "Send invitation", Back: usersURL(v)},
		inviteeFields(v, known), organisationChoice(v, openings, v.Form.Value("organisation", openings[first].Id)))
}

func invite(v *frame.Visit) error {
	organisation := cmp.Or(v.Form.Get("organisation"), v.Account.Id)
	for _, o := range v.Organisations() {
		if o.Id != organisation && v.Form.Get(frame.RoleInput(o.Id)) != "" {
			return v.Refused(frame.Invalid(frame.RoleInput(o.Id), "The invitation is not to this organisation. Choose it, or take the role off."), showInvite)
		}
	}
	answer, err := api.InviteMember(v.Ctx, v.API, api.MemberInviteInput{
		AccountId: organisation, Email: v.Form.Get("email"), RoleId: v.Form.Get(frame.RoleInput(organisation)),
		FirstName: v.Form.Get("firstName"), LastName: v.Form.Get("lastName"), Phone: v.Form.Get("phone"),
	})
	if err != nil {
		return v.Refused(err, showInvite)
	}
	for _, o := range v.Organisations() {
		if o.Id == organisation && o.Id != v.Account.Id {
			return v.Done(usersURL(v), "An invitation to %s is on its way to %s.", o.Name, answer.MemberInvite.Email)
		}
	}
	return v.Done(usersURL(v), "An invitation is on its way to %s.", answer.MemberInvite.Email)
}
