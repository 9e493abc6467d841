package console

import (
	"fmt"
	"slices"

	"tenantry/internal/console/api"
	"tenantry/internal/console/ui"
)

func (v *visit) applicationsURL() string {
	return v.listAt(api.NavigationItemApplications, "applications")
}

func showApplications(v *visit) error {
	w := v.window()
	answer, err := api.ListApplications(v.ctx, v.api, v.account.Id, v.form.Get("search"), w.first, w.after, w.last, w.before)
	if err != nil {
		return err
	}
	return v.render("Applications", applicationsPage(v, answer.Account.Applications))
}

// knownApplications lists every application for someone who may list them. For anyone else it lists those that they
// know of: the default one, their own, and those in which these roles are held.
func (v *visit) knownApplications(held []api.ApplicationRole) ([]api.ApplicationName, error) {
	if v.account.Access.Shows(api.NavigationItemApplications) {
		return whole(func(after string) (names []api.ApplicationName, _ api.PageInfo, _ error) {
			answer, err := api.ListApplications(v.ctx, v.api, v.account.Id, "", largestPage, after, 0, "")
			for _, row := range answer.Account.Applications.Nodes {
				names = append(names, row.ApplicationName)
			}
			return names, answer.Account.Applications.PageInfo, err
		})
	}
	known := []api.ApplicationName{v.account.DefaultApplication}
	add := func(a api.ApplicationName) {
		if !slices.Contains(known, a) {
			known = append(known, a)
		}
	}
	for _, a := range v.account.MyApplications {
		add(a)
	}
	for _, h := range held {
		add(h.Application)
	}
	return known, nil
}

func showApplication(v *visit) error {
	catalog, err := v.permissions(api.ScopeApplication)
	if err != nil {
		return err
	}
	return v.render("Overview", applicationPage(v, heldGroups(catalog, v.access().Permissions)))
}

func showNewApplication(v *visit) error {
	return v.ask(ui.Action{
		Title: "New application", Button: "Create application", Back: v.applicationsURL(),
		Text: "An application is a workspace with its own members and resources.",
	}, v.nameInput(""))
}

func createApplication(v *visit) error {
	if _, err := api.CreateApplication(v.ctx, v.api, v.account.Id, v.form.Get("name")); err != nil {
		return v.refused(err, showNewApplication)
	}
	return v.done(v.applicationsURL(), "The application is created.")
}

// listedApplication returns the application that a row's menu acts on, from the account's side.
func (v *visit) listedApplication() (*api.Application, error) {
	answer, err := api.GetApplication(v.ctx, v.api, v.account.Id, v.r.PathValue("id"))
	return answer.Application, err
}

func showRenameApplication(v *visit) error {
	application, err := v.listedApplication()
	if err != nil {
		return err
	}
	return v.ask(ui.Action{Title: "Rename application", Button: "Rename", Back: v.applicationsURL()}, v.nameInput(application.Name))
}

func renameApplication(v *visit) error {
	_, err := api.RenameApplication(v.ctx, v.api, api.ApplicationUpdateInput{
		AccountId: v.account.Id, ApplicationId: v.r.PathValue("id"), Name: v.form.Get("name"),
	})
	if err != nil {
		return v.refused(err, showRenameApplication)
	}
	return v.done(v.applicationsURL(), "The application is renamed.")
}

func showMakeDefault(v *visit) error {
	application, err := v.listedApplication()
	if err != nil {
		return err
	}
	return v.ask(ui.Action{
		Title: fmt.Sprintf("Make %s the default?", application.Name), Button: "Make default", Back: v.applicationsURL(),
		Text: "Whatever names no application, a permission check included, will use this one.",
	})
}

func makeDefault(v *visit) error {
	answer, err := api.SetDefaultApplication(v.ctx, v.api, api.ApplicationInput{AccountId: v.account.Id, ApplicationId: v.r.PathValue("id")})
	if err != nil {
		return v.refused(err, showMakeDefault)
	}
	return v.done(v.applicationsURL(), "%s is the default application.", answer.ApplicationSetDefault.Name)
}

func showDeleteApplication(v *visit) error {
	application, err := v.listedApplication()
	if err != nil {
		return err
	}
	return v.ask(ui.Action{
		Title: fmt.Sprintf("Delete %s?", application.Name), Button: "Delete application", Danger: true, Back: v.applicationsURL(),
		Text: "Its members lose their roles in it, and stay in the account. This cannot be undone.",
	}, deleteResourcesChoice(v))
}

func deleteApplication(v *visit) error {
	_, err := api.DeleteApplication(v.ctx, v.api, api.ApplicationDeleteInput{
		AccountId: v.account.Id, ApplicationId: v.r.PathValue("id"), DeleteResources: v.form.Values.Has("deleteResources"),
	})
	if err != nil {
		return v.refused(err, showDeleteApplication)
	}
	return v.done(v.applicationsURL(), "The application is deleted.")
}
