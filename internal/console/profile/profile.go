package profile

import (
	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
	"tenantry/internal/console/ui"
)

func profileURL(v *frame.Visit) string { return v.Home() + "/profile" }

func showProfile(v *frame.Visit) error {
	answer, err := api.ListOwnSessions(v.Ctx, v.API)
	if err != nil {
		return err
	}
	return v.Render("Profile", profilePage(v, answer.Viewer.Sessions))
}

// changeProfile answers the form of details, and the menus of the sessions.
func changeProfile(v *frame.Visit) error {
	if v.Form.Values.Has("session") {
		return v.EndSession(showProfile)
	}
	_, err := api.UpdateViewer(v.Ctx, v.API, api.ViewerUpdateInput{
		FirstName: v.Form.Get("firstName"), LastName: v.Form.Get("lastName"), Phone: v.Form.Get("phone"),
	})
	if err != nil {
		return v.Refused(err, showProfile)
	}
	return v.Done(v.Here(), "Your profile is saved.")
}

func showChangeEmail(v *frame.Visit) error {
	action := ui.Action{Title: "Change your address", Back: profileURL(v)}
	if !v.SignedInRecently {
		action.Text = "First show that it is you. This needs a sign-in within the last 15 minutes."
		return v.Ask(action, signInAgain(v))
	}
	action.Button = "Send link"
	action.Text = "We mail a link to the new address. Once you follow it, you sign in with that address, and keep your accounts and roles."
	return v.Ask(action, ui.Input(v.Form, ui.Field{Name: "email", Label: "New address", Type: "email", Required: true, Focus: true}))
}

func changeEmail(v *frame.Visit) error {
	if _, err := api.ChangeOwnEmail(v.Ctx, v.API, v.Form.Get("email")); err != nil {
		return v.Refused(err, showChangeEmail)
	}
	return v.Done(profileURL(v), "Look for a mail at %s. Its link works for 15 minutes.", v.Form.Get("email"))
}

func export(v *frame.Visit) error {
	answer, err := api.ExportViewer(v.Ctx, v.API)
	if err != nil {
		return err
	}
	return v.DownloadExport(answer.Viewer.Export)
}

func showDelete(v *frame.Visit) error {
	return v.Ask(ui.Action{
		Title: "Delete your profile?", Button: "Delete my profile", Danger: true, Back: profileURL(v),
		Text: "You leave every account, and your address, name and phone are erased. The API keys and webhooks that you made stop working. " +
			"This cannot be undone.",
	}, ui.Input(v.Form, ui.Field{Name: "confirmEmail", Label: "Type your address to confirm", Type: "email", Required: true, Focus: true}))
}

func deleteSelf(v *frame.Visit) error {
	if _, err := api.DeleteViewer(v.Ctx, v.API, v.Form.Get("confirmEmail")); err != nil {
		return v.Refused(err, showDelete)
	}
	return v.Done(v.Home()+"/sign-in", "Your profile is deleted.")
}
