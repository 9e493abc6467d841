package accounts

import (
	"fmt"

	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
	"tenantry/internal/console/ui"
)

var errNoInvitation = &api.Error{Code: api.NotFound, Message: "This invitation is not open. It may have been answered or withdrawn."}

func invitationInPath(v *frame.Visit) (api.OwnMembership, error) {
	for _, m := range v.Invitations() {
		if m.AccountId == v.Request.PathValue("id") {
			return m, nil
		}
	}
	return api.OwnMembership{}, errNoInvitation
}

// acceptInvitation asks for the person's access, which is how the API learns that they have come.
func acceptInvitation(v *frame.Visit) error {
	invitation, err := invitationInPath(v)
	if err != nil {
		return err
	}
	if _, err := api.GetAccess(v.Ctx, v.API, invitation.AccountId); err != nil {
		return err
	}
	return v.Done(v.AccountURL(invitation.AccountId), "You have joined %s.", invitation.AccountName)
}

func showDeclineInvitation(v *frame.Visit) error {
	invitation, err := invitationInPath(v)
	if err != nil {
		return err
	}
	return v.Ask(ui.Action{
		Title: fmt.Sprintf("Decline the invitation to %s?", invitation.AccountName), Button: "Decline invitation", Danger: true,
		Back: v.Home() + "/accounts", Text: "You are taken off its list of users. Only a new invitation brings you back.",
	})
}

func declineInvitation(v *frame.Visit) error {
	invitation, err := invitationInPath(v)
	if err != nil {
		return err
	}
	if _, err := api.LeaveAccount(v.Ctx, v.API, invitation.AccountId); err != nil {
		return v.Refused(err, showDeclineInvitation)
	}
	return v.Done(v.Home()+"/accounts", "You have declined the invitation to %s.", invitation.AccountName)
}
