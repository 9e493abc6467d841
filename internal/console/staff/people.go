package staff

import (
	"fmt"
	"net/url"

	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
	"tenantry/internal/console/ui"
)

// listPeople returns the page that the address asks for, of an account's people or of everyone.
func listPeople(v *frame.Visit, accountID string) (api.UserPage, error) {
	w := v.Window()
	answer, err := api.ListUsers(v.Ctx, v.API, v.Form.Get("search"), accountID, accountID != "", w.First, w.After, w.Last, w.Before)
	return answer.Users, err
}

// membershipIn returns nobody if there is no account.
func membershipIn(row api.UserRow, account *api.Customer) api.Person {
	for _, m := range row.Memberships {
		if m.AccountId == account.Id {
			return m.Person
		}
	}
	return api.Person{}
}

func showPeople(v *frame.Visit) error {
	page, err := listPeople(v, "")
	if err != nil {
		return err
	}
	return v.Render("Users", peoplePage(v, page))
}

func personURL(v *frame.Visit) string {
	return v.StaffURL("users", url.PathEscape(v.Request.PathValue("user")))
}

func personInPath(v *frame.Visit) (api.UserFile, error) {
	answer, err := api.GetUser(v.Ctx, v.API, v.Request.PathValue("user"))
	return answer.User, err
}

func showPerson(v *frame.Visit) error {
	person, err := personInPath(v)
	if err != nil {
		return err
	}
	return v.Render(person.Name(), personPage(v, person))
}

func endSession(v *frame.Visit) error { return v.EndSession(showPerson) }

func showSetEmail(v *frame.Visit) error {
	person, err := personInPath(v)
	if err != nil {
		return err
	}
	return v.Ask(ui.Action{
		Title: "Change the address of " + person.Name(), Button: "Change address", Danger: true, Back: personURL(v),
		Text: fmt.Sprintf("Whoever reads the new mailbox can sign in as them, so be sure whose it is. Their sessions end, and %s is told.", person.Email),
	},
		ui.Input(v.Form, ui.Field{Name: "email", Label: "New address", Type: "email", Required: true, Focus: true}),
		reasonInput(v, "The feed of events keeps this.", false))
}

func setEmail(v *frame.Visit) error {
	answer, err := api.SetUserEmail(v.Ctx, v.API, api.UserEmailSetInput{
		UserId: v.Request.PathValue("user"), Email: v.Form.Get("email"), Reason: v.Form.Get("reason"),
	})
	if err != nil {
		return v.Refused(err, showSetEmail)
	}
	return v.Done(personURL(v), "They now sign in as %s.", answer.UserEmailSet.Email)
}

func showPersonID(v *frame.Visit) error {
	person, err := personInPath(v)
	if err != nil {
		return err
	}
	return askForExternalID(v, person.Name(), person.ExternalId, personURL(v))
}

func setPersonID(v *frame.Visit) error {
	if _, err := api.SetUserExternalId(v.Ctx, v.API, v.Request.PathValue("user"), orNone(v, "externalId")); err != nil {
		return v.Refused(err, showPersonID)
	}
	return v.Done(personURL(v), "The id is saved.")
}

func export(v *frame.Visit) error {
	answer, err := api.ExportUser(v.Ctx, v.API, v.Request.PathValue("user"))
	if err != nil {
		return err
	}
	return v.DownloadExport(answer.User.Export)
}

func showErase(v *frame.Visit) error {
	person, err := personInPath(v)
	if err != nil {
		return err
	}
	return v.Ask(ui.Action{
		Title: fmt.Sprintf("Erase %s?", person.Name()), Button: "Erase user", Danger: true, Back: personURL(v),
		Text: "They leave every account, and their addresses, names and phones are erased, from the audit logs too. " +
			"The API keys and webhooks that they made stop working. This cannot be undone.",
	}, ui.Input(v.Form, ui.Field{Name: "confirmEmail", Label: "Type " + person.Email + " to confirm", Type: "email", Required: true, Focus: true}))
}

func erase(v *frame.Visit) error {
	input := api.UserEraseInput{UserId: v.Request.PathValue("user"), ConfirmEmail: v.Form.Get("confirmEmail")}
	if _, err := api.EraseUser(v.Ctx, v.API, input); err != nil {
		return v.Refused(err, showErase)
	}
	return v.Done(v.StaffURL("users"), "The user is erased.")
}
