package applications

import (
	"fmt"
	"slices"

	"github.com/a-h/templ"

	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
	"tenantry/internal/console/ui"
)

func applicationsURL(v *frame.Visit) string {
	return v.ListAt(api.NavigationItemApplications, "applications")
}

func showApplications(v *frame.Visit) error {
	w := v.Window()
	answer, err := api.ListApplications(v.Ctx, v.API, v.Account.Id, v.Form.Get("search"), w.First, w.After, w.Last, w.Before)
	if err != nil {
		return err
	}
	return v.Render(v.Say("Applications"), applicationsPage(v, answer.Account.Applications))
}

func showApplication(v *frame.Visit) error {
	return v.Render("Overview", applicationPage(v))
}

func showNewApplication(v *frame.Visit) error {
	return v.Ask(ui.Action{
		Title: v.Say("New application"), Button: v.Say("Create application"), Back: applicationsURL(v),
		Text: v.Say("Each application has its own members, and their roles there apply in it alone."),
	}, v.NameInput(""))
}

func createApplication(v *frame.Visit) error {
	if _, err := api.CreateApplication(v.Ctx, v.API, v.Account.Id, v.Form.Get("name")); err != nil {
		return v.Refused(err, showNewApplication)
	}
	return v.Done(applicationsURL(v), "The application is created.")
}

// listedApplication returns the application that a row's menu acts on, from the account's side.
func listedApplication(v *frame.Visit) (*api.Application, error) {
	answer, err := api.GetApplication(v.Ctx, v.API, v.Account.Id, v.Request.PathValue("id"))
	return answer.Application, err
}

func showRenameApplication(v *frame.Visit) error {
	application, err := listedApplication(v)
	if err != nil {
		return err
	}
	return v.Ask(ui.Action{Title: v.Say("Rename application"), Button: "Rename", Back: applicationsURL(v)}, v.NameInput(application.Name))
}

func renameApplication(v *frame.Visit) error {
	_, err := api.RenameApplication(v.Ctx, v.API, api.ApplicationUpdateInput{
		AccountId: v.Account.Id, ApplicationId: v.Request.PathValue("id"), Name: v.Form.Get("name"),
	})
	if err != nil {
		return v.Refused(err, showRenameApplication)
	}
	return v.Done(applicationsURL(v), "The application is renamed.")
}

func showMakeDefault(v *frame.Visit) error {
	application, err := listedApplication(v)
	if err != nil {
		return err
	}
	return v.Ask(ui.Action{
		Title: fmt.Sprintf("Make %s the default?", application.Name), Button: "Make default", Back: applicationsURL(v),
		Text: v.Say("Screens and integrations that name no application will use this one."),
	})
}

func makeDefault(v *frame.Visit) error {
	answer, err := api.SetDefaultApplication(v.Ctx, v.API, api.ApplicationInput{AccountId: v.Account.Id, ApplicationId: v.Request.PathValue("id")})
	if err != nil {
		return v.Refused(err, showMakeDefault)
	}
	return v.Done(applicationsURL(v), "%s is the default application.", answer.ApplicationSetDefault.Name)
}

func showDeleteApplication(v *frame.Visit) error {
	application, err := listedApplication(v)
	if err != nil {
		return err
	}
	catalog := v.Permissions(api.ScopeApplication)
	// A product with no register has nothing to ask about, unless an earlier catalog left resources behind.
	var choices []templ.Component
	if v.Form.ProblemField == "deleteResources" || slices.ContainsFunc(catalog, func(p api.Permission) bool { return p.Resource == "device_endpoints" }) {
		choices = append(choices, deleteResourcesChoice(v))
	}
	return v.Ask(ui.Action{
		Title: fmt.Sprintf("Delete %s?", application.Name), Button: v.Say("Delete application"), Danger: true, Back: applicationsURL(v),
		Text: "Its members lose their roles in it, and stay in the account. This cannot be undone.",
	}, choices...)
}

func deleteApplication(v *frame.Visit) error {
	_, err := api.DeleteApplication(v.Ctx, v.API, api.ApplicationDeleteInput{
		AccountId: v.Account.Id, ApplicationId: v.Request.PathValue("id"), DeleteResources: v.Form.Values.Has("deleteResources"),
	})
	if err != nil {
		return v.Refused(err, showDeleteApplication)
	}
	return v.Done(applicationsURL(v), "The application is deleted.")
}
