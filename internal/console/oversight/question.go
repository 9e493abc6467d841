package oversight

import (
	"slices"

	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
	"tenantry/internal/console/ui"
)

// question is the permission and the place that the explorer's form asks about.
type question struct {
	permission api.Permission
	// application has no id for a permission of the account.
	application  api.ApplicationName
	applications []api.ApplicationName
}

// readQuestion leaves the permission empty until one is chosen. With no application chosen, it is the first that the
// roles are held in, or else the default one.
func readQuestion(v *frame.Visit, held []api.ApplicationRole) (q question, err error) {
	if q.applications, err = v.KnownApplications(held); err != nil {
		return q, err
	}
	rank := func(a api.ApplicationName) int {
		switch {
		case slices.ContainsFunc(held, func(h api.ApplicationRole) bool { return h.Application.Id == a.Id }):
			return 0
		case a.IsDefault:
			return 1
		default:
			return 2
		}
	}
	slices.SortStableFunc(q.applications, func(a, b api.ApplicationName) int { return rank(a) - rank(b) })
	for _, p := range v.Described(v.Form.Get("permission")) {
		q.permission = p
	}
	if q.permission.Scope == api.ScopeApplication {
		chosen := slices.IndexFunc(q.applications, func(a api.ApplicationName) bool { return a.Id == v.Form.Get("application") })
		q.application = q.applications[max(0, chosen)]
	}
	return q, nil
}

func (q question) asked() bool { return q.permission.Slug != "" }

// String reads like “View dashboards” in Lab.
func (q question) String() string {
	if q.application.Id == "" {
		return "“" + q.permission.Description + "”"
	}
	return "“" + q.permission.Description + "” in " + q.application.Name
}

func permissionOptions(v *frame.Visit) []ui.Option {
	options := []ui.Option{{Label: "Choose what to do"}}
	for scope, where := range []string{v.Say("In an application: "), "In the account: "} {
		for _, group := range frame.GroupByResource(v.Permissions([]api.Scope{api.ScopeApplication, api.ScopeAccount}[scope])) {
			for _, p := range group.Permissions {
				options = append(options, ui.Option{Value: p.Slug, Label: p.Description, Group: where + v.Label(group.Resource)})
			}
		}
	}
	return options
}

func (q question) applicationOptions() (options []ui.Option) {
	for _, a := range q.applications {
		options = append(options, ui.Option{Value: a.Id, Label: a.Name})
	}
	return options
}

func showHolders(v *frame.Visit) error {
	q, err := readQuestion(v, nil)
	if err != nil {
		return err
	}
	var page api.HolderPage
	if w := v.Window(); q.asked() {
		answer, err := api.ListHolders(v.Ctx, v.API, v.Account.Id, q.permission.Slug, q.application.Id, w.First, w.After, w.Last, w.Before)
		if err != nil {
			return err
		}
		page = answer.Account.WhoCan
	}
	return v.Render("Access Explorer", holdersPage(v, q, page))
}

// reasonOf puts a decision's reason into a few words.
func reasonOf(reason api.Reason, role, group string) string {
	if group != "" {
		role += " of the group " + group
	}
	switch reason {
	case api.ReasonOwner:
		return "They are the Owner"
	case api.ReasonMasterKey:
		return "The master key of the role " + role
	case api.ReasonAccountRole, api.ReasonApplicationRole:
		return "The role " + role
	case api.ReasonSuspended:
		return "They are suspended"
	case api.ReasonAccountReadOnly:
		return "The account is view-only"
	case api.ReasonAccountBlocked:
		return "The account is blocked"
	case api.ReasonNotInPlan:
		return "Not in the plan"
	default:
		return "No role of theirs has it"
	}
}
