package frame

import (
	"slices"

	"tenantry/internal/console/api"
)

// What several areas ask the API.

// Users returns the page of members that the address asks for.
func (v *Visit) Users() (api.MemberPage, error) {
	w := v.Window()
	answer, err := api.ListMembers(v.Ctx, v.API, v.Account.Id,
		v.Form.Get("search"), api.MemberStatus(v.Form.Get("status")), w.First, w.After, w.Last, w.Before)
	return answer.Account.Members, err
}

// KnownApplications lists every application for someone who may list them. For anyone else it lists those that they
// know of: the default one, their own, and those in which these roles are held.
func (v *Visit) KnownApplications(held []api.ApplicationRole) ([]api.ApplicationName, error) {
	if v.Account.Access.Shows(api.NavigationItemApplications) {
		return Whole(func(after string) (names []api.ApplicationName, _ api.PageInfo, _ error) {
			answer, err := api.ListApplications(v.Ctx, v.API, v.Account.Id, "", LargestPage, after, 0, "")
			for _, row := range answer.Account.Applications.Nodes {
				names = append(names, row.ApplicationName)
			}
			return names, answer.Account.Applications.PageInfo, err
		})
	}
	known := []api.ApplicationName{v.Account.DefaultApplication}
	add := func(a api.ApplicationName) {
		if !slices.Contains(known, a) {
			known = append(known, a)
		}
	}
	for _, a := range v.Account.MyApplications {
		add(a)
	}
	for _, h := range held {
		add(h.Application)
	}
	return known, nil
}

// AssignableRoles lists the account roles that the person may give in an account.
func (v *Visit) AssignableRoles(accountID string) ([]api.RoleName, error) {
	answer, err := api.ListAssignableRoles(v.Ctx, v.API, accountID)
	return answer.Account.AssignableRoles, err
}

// AssignableRolesIn lists the roles that they may give in one of this account's applications.
func (v *Visit) AssignableRolesIn(applicationID string) ([]api.RoleName, error) {
	answer, err := api.ListAssignableApplicationRoles(v.Ctx, v.API, v.Account.Id, applicationID)
	return answer.Application.AssignableRoles, err
}

// GrantableRoles lists the roles of a scope that the visitor may give, which is none for one who gives no roles.
func (v *Visit) GrantableRoles(scope api.Scope, applicationID string) (roles []api.RoleName, err error) {
	if scope == api.ScopeAccount {
		roles, err = v.AssignableRoles(v.Account.Id)
	} else {
		roles, err = v.AssignableRolesIn(applicationID)
	}
	if api.Is(err, api.Forbidden) {
		return nil, nil
	}
	return roles, err
}

// Permissions lists the catalog's permissions of a scope.
func (v *Visit) Permissions(scope api.Scope) ([]api.Permission, error) {
	answer, err := api.ListPermissions(v.Ctx, v.API, scope)
	return answer.Permissions, err
}

// Keys reads the account's API keys for Whole and Find.
func (v *Visit) Keys(after string) ([]api.Key, api.PageInfo, error) {
	answer, err := api.ListKeys(v.Ctx, v.API, v.Account.Id, LargestPage, after, 0, "")
	return answer.Account.ApiKeys.Nodes, answer.Account.ApiKeys.PageInfo, err
}

// Actions lists what a webhook can listen for: what the audit log records or, outside an account, what the feed does.
func (v *Visit) Actions() ([]string, error) {
	answer, err := api.ListActions(v.Ctx, v.API)
	if v.Account == nil {
		return answer.EventActions, err
	}
	return answer.AuditActions, err
}
