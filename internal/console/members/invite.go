package members

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"tenantry/internal/base/valid"
	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
	"tenantry/internal/console/ui"
)

// notInvited is the choice that leaves an account out of an invitation.
const notInvited = "none"

// invitation is what the second step of Invite User shows.
type invitation struct {
	invitees     []invitee
	accounts     []opening
	applications []applicationOpening
}

// invitee is an address, and what is known of it. The names are what their inputs hold at first.
type invitee struct {
	api.EmailLookup
	email, firstName, lastName string
}

func inviteeInput(name string, index int) string { return name + "-" + strconv.Itoa(index) }

// acquaintance says how well an address is known.
func acquaintance(lookup api.EmailLookup) string {
	switch {
	case lookup.Named:
		return "They are registered already, so we have their name."
	case lookup.Known:
		return "They are registered already, so a name is optional."
	default:
		return "This address is new to us. Either name is enough."
	}
}

func askAddresses(v *frame.Visit) error {
	answer, err := api.GetSeatsLeft(v.Ctx, v.API, v.Account.Id)
	if err != nil {
		return err
	}
	return v.Ask(ui.Action{
		Title: "Invite User", Button: "Continue", Lookup: true, Back: usersURL(v),
		Text: "Start with one address or several. We only ask for what we do not know yet.",
	}, addressFields(v, answer.Account.SeatsLeft))
}

func showInvite(v *frame.Visit) error {
	if !v.Form.Values.Has("email") || v.Form.Values.Has("again") {
		return askAddresses(v)
	}
	var in invitation
	addresses, err := readAddresses(v.Form.Get("email"))
	if err == nil {
		in.invitees, err = lookUp(v, addresses)
	}
	if err != nil {
		return v.Refused(err, askAddresses)
	}
	if in.accounts, err = listOpenings(v); err != nil {
		return err
	}
	if in.applications, err = listApplicationOpenings(v, v.Form.Get("into")); err != nil {
		return err
	}
	if !v.Posted() {
		if err := in.refuseAtOnce(v); err != nil {
			return v.Refused(err, askAddresses)
		}
	}
	button := "Send invitation"
	if len(in.invitees) > 1 {
		button += "s"
	}
	return v.Ask(ui.Action{Title: "Invite User", Text: "Check who they are, then choose their roles further down.", Button: button, Back: usersURL(v)}, invitationFields(v, in))
}

// refuseAtOnce spares the visitor a form that could not succeed.
func (in invitation) refuseAtOnce(v *frame.Visit) error {
	newcomers, strangers := 0, 0
	for _, each := range in.invitees {
		if !each.Member {
			newcomers++
		}
		if !each.Known { // anyone else may have a seat in another account of the tree
			strangers++
		}
	}
	if newcomers == 0 && len(in.accounts) == 1 && len(in.applications) == 0 {
		return frame.Invalid("email", "They are in this account already.")
	}
	answer, err := api.GetSeatsLeft(v.Ctx, v.API, v.Account.Id)
	if left := answer.Account.SeatsLeft; err == nil && left != nil && strangers > *left {
		return frame.Invalid("email", fmt.Sprintf("That is %s, and the plan has %s left.", frame.Count(strangers, "new user"), frame.Count(*left, "seat")))
	}
	return err
}

func lookUp(v *frame.Visit, addresses []valid.Addressee) ([]invitee, error) {
	invitees := make([]invitee, len(addresses))
	for i, to := range addresses {
		answer, err := api.LookUpEmail(v.Ctx, v.API, v.Account.Id, to.Email)
		if err != nil {
			return nil, err
		}
		each := invitee{EmailLookup: answer.Account.EmailLookup, email: to.Email}
		each.firstName, each.lastName = valid.SplitName(to.Name)
		if each.Known && !each.Named && to.Name == "" && v.Access().Shows(api.NavigationItemUserManagement) {
			listed, err := api.ListMembers(v.Ctx, v.API, v.Account.Id, to.Email, "", "", true, orderAsked(v), nil, mostInvitees, "", 0, "")
			if err != nil {
				return nil, err
			}
			for _, user := range listed.Account.Members.Nodes {
				if user.Email == to.Email { // the name that one of the tree's accounts has entered
					each.firstName, each.lastName = user.FirstName, user.LastName
				}
			}
		}
		invitees[i] = each
	}
	return invitees, nil
}

// applicationRolesChosen lists the applications that the form gives a role in, as changes that name nobody.
func applicationRolesChosen(v *frame.Visit) (chosen []api.MemberChange) {
	for _, input := range slices.Sorted(maps.Keys(v.Form.Values)) {
		if id, ok := strings.CutPrefix(input, applicationInput); ok && v.Form.Get(input) != "" {
			chosen = append(chosen, api.MemberChange{ApplicationID: id, ApplicationRoleID: v.Form.Get(input)})
		}
	}
	return chosen
}

// invite sends one atomic operation, with a step for each account. Whoever is in one already keeps what they have there.
func invite(v *frame.Visit) error {
	addresses, err := readAddresses(v.Form.Get("email"))
	if err != nil {
		return v.Refused(err, askAddresses)
	}
	end, err := v.End(frame.EndField.Name, time.Time{})
	if err != nil {
		return v.Refused(err, showInvite)
	}
	batch, seats := api.NewBatch("Invite"), applicationRolesChosen(v)
	var answers []*api.ApplyChangesResponse
	givesRole := len(seats) > 0
	for _, account := range v.Organisations() {
		role, here := v.Form.Value(frame.RoleInput(account.Id), notInvited), account.Id == v.Account.Id
		if role == notInvited && (!here || len(seats) == 0) {
			continue
		}
		var changes []api.MemberChange
		for i, to := range addresses {
			change := api.MemberChange{
				Email: to.Email, FirstName: v.Form.Get(inviteeInput("firstName", i)), LastName: v.Form.Get(inviteeInput("lastName", i)),
				Phone: v.Form.Get(inviteeInput("phone", i)),
			}
			if role != notInvited && role != "" {
				change.RoleID, change.RoleExpiresAt = api.RoleOrNone(role), end
				givesRole = true
			}
			changes = append(changes, change)
			for _, seat := range seats {
				if seat.Email = to.Email; here {
					seat.FirstName, seat.LastName, seat.RoleExpiresAt = change.FirstName, change.LastName, end
					changes = append(changes, seat)
				}
			}
		}
		answer, _ := api.ApplyChanges(v.Ctx, batch.Step(""), account.Id, changes, true)
		answers = append(answers, answer)
	}
	if batch.Empty() {
		return v.Refused(frame.Invalid(frame.RoleInput(v.Account.Id), "Choose where to invite them."), showInvite)
	}
	if end != nil && !givesRole {
		return v.Refused(frame.Invalid(frame.EndField.Name, "The last day needs a role that is to end."), showInvite)
	}
	if err := batch.Run(v.Ctx, v.API); err != nil {
		return v.RefusedRows(err, showInvite)
	}
	return v.Done(afterInviting(v), "%s", invitationNotice(answers))
}

// afterInviting leads back to the application's members, if the invitation began there.
func afterInviting(v *frame.Visit) string {
	if into := v.Form.Get("into"); into != "" {
		answer, err := api.GetApplication(v.Ctx, v.API, v.Account.Id, into)
		if err == nil && answer.Application.Access.Shows(api.NavigationItemApplicationMembers) {
			return v.At("applications", answer.Application.Id, "members")
		}
	}
	return usersURL(v)
}

func invitationNotice(answers []*api.ApplyChangesResponse) string {
	outcomes := map[string]api.ImportOutcome{}
	for _, answer := range answers {
		for _, row := range answer.MembersApply.Rows {
			if earlier := outcomes[row.Email]; earlier == "" || (earlier != api.ImportOutcomeInvited && row.Outcome != api.ImportOutcomeUnchanged) {
				outcomes[row.Email] = row.Outcome
			}
		}
	}
	var notice string
	for _, each := range []struct {
		outcome api.ImportOutcome
		format  string
	}{
		{api.ImportOutcomeInvited, "An invitation is on its way to %s. "}, {api.ImportOutcomeUpdated, "You have given %s a further role. "},
		{api.ImportOutcomeUnchanged, "Nothing was changed for %s, who kept the roles that they had. "},
	} {
		who := slices.DeleteFunc(slices.Sorted(maps.Keys(outcomes)), func(email string) bool { return outcomes[email] != each.outcome })
		if len(who) > 3 {
			who = []string{frame.Count(len(who), "user")}
		}
		if len(who) > 0 {
			notice += fmt.Sprintf(each.format, frame.List(who))
		}
	}
	return strings.TrimSpace(notice)
}
