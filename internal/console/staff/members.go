package staff

import (
	"cmp"
	"fmt"

	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
	"tenantry/internal/console/ui"
)

// memberInPath returns the address of the person in the path, and the name of the account there, which they are in.
func memberInPath(v *frame.Visit) (email, account string, _ error) {
	person, err := personInPath(v)
	for _, m := range person.Memberships {
		if m.AccountId == v.Request.PathValue("id") {
			return person.Email, m.AccountName, nil
		}
	}
	return "", "", cmp.Or(err, error(frame.ErrNoPage))
}

func showTransfer(v *frame.Visit) error {
	email, account, err := memberInPath(v)
	if err != nil {
		return err
	}
	return v.Ask(ui.Action{
		Title: fmt.Sprintf("Make %s the Owner?", email), Button: "Make Owner", Danger: true, Back: accountURL(v),
		Text: fmt.Sprintf("They get all of %s, with its sub-accounts. Its present Owner stays as an Admin.", account),
	})
}

func transfer(v *frame.Visit) error {
	if _, err := api.TransferAccount(v.Ctx, v.API, v.Request.PathValue("id"), v.Request.PathValue("user")); err != nil {
		return v.Refused(err, showTransfer)
	}
	return v.Done(accountURL(v), "The account has its new Owner.")
}

func showView(v *frame.Visit) error {
	email, account, err := memberInPath(v)
	if err != nil {
		return err
	}
	return v.Ask(ui.Action{
		Title: "View as " + email, Button: "Start viewing", Back: accountURL(v),
		Text: fmt.Sprintf("For 30 minutes you see %s as they do, and can change nothing.", account),
	}, reasonInput(v, "The account's audit log shows this, with your address.", true))
}

func beginView(v *frame.Visit) error {
	input := api.ViewAsInput{AccountId: v.Request.PathValue("id"), UserId: v.Request.PathValue("user"), Reason: v.Form.Get("reason")}
	answer, err := api.StartView(v.Ctx, v.API, input)
	if err != nil {
		return v.Refused(err, showView)
	}
	return v.BeginView(input.AccountId, answer.ViewAs.Token)
}

func endView(v *frame.Visit) error {
	if v.ViewAs == nil {
		return v.Redirect(v.Home()) // another tab has ended it
	}
	if _, err := api.SignOut(v.Ctx, v.API, false); err != nil {
		return err
	}
	return v.EndView()
}
