package frame

import (
	"slices"

	"tenantry/internal/console/api"
)

// What several areas ask the API.

// StatusFilter reads the status that a list of people is narrowed to.
func (v *Visit) StatusFilter() (_ api.MemberStatus, joined *bool) {
	switch status := api.MemberStatus(v.Form.Get("status")); status {
	case invitedStatus:
		return api.MemberStatusActive, new(false)
	case api.MemberStatusActive:
		return status, new(true)
	default:
		return status, nil
	}
}

// Users returns the page of members that the address asks for, in an order.
func (v *Visit) Users(order api.MemberOrder, includeSubAccounts bool) (api.MemberPage, error) {
	w := v.Window()
	status, joined := v.StatusFilter()
	answer, err := api.ListMembers(v.Ctx, v.API, v.Account.Id, v.Form.Get("search"), status, v.Form.Get("role"), includeSubAccounts, order, joined,
		w.First, w.After, w.Last, w.Before)
	return answer.Account.Members, err
}

// Contact returns whom the person can ask for access. It is nobody for the Owner, and if the API does not say.
func (v *Visit) Contact() api.Contact {
	answer, err := api.GetContact(v.Ctx, v.API, v.Account.Id)
	if err != nil || answer.Account.Contact.Email == v.User.Email {
		return api.Contact{}
	}
	return answer.Account.Contact
}

// Roles lists the account's roles of a scope, or none for someone who may not list them.
func (v *Visit) Roles(scope api.Scope) ([]api.Role, error) {
	if !v.Account.Access.Shows(api.NavigationItemRolesManagement) {
		return nil, nil
	}
	return Whole(func(after string) ([]api.Role, api.PageInfo, error) {
		answer, err := api.ListRoles(v.Ctx, v.API, v.Account.Id, scope, LargestPage, after, 0, "")
		return answer.Account.Roles.Nodes, answer.Account.Roles.PageInfo, err
	})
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
func (v *Visit) AssignableRoles(accountID string) ([]api.GrantableRole, error) {
	answer, err := api.ListAssignableRoles(v.Ctx, v.API, accountID)
	return answer.Account.AssignableRoles, err
}

// AssignableRolesIn lists the roles that they may give in one of this account's applications.
func (v *Visit) AssignableRolesIn(applicationID string) ([]api.GrantableRole, error) {
	answer, err := api.ListAssignableApplicationRoles(v.Ctx, v.API, v.Account.Id, applicationID)
	return answer.Application.AssignableRoles, err
}

// GrantableRoles lists the roles of a scope that the visitor may give, which is none for one who gives no roles.
func (v *Visit) GrantableRoles(scope api.Scope, applicationID string) (roles []api.GrantableRole, err error) {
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

// Keys reads the account's API keys for Whole and Find.
func (v *Visit) Keys(after string) ([]api.Key, api.PageInfo, error) {
	answer, err := api.ListKeys(v.Ctx, v.API, v.Account.Id, LargestPage, after, 0, "")
	return answer.Account.ApiKeys.Nodes, answer.Account.ApiKeys.PageInfo, err
}

// Groups reads the account's groups for Whole.
func (v *Visit) Groups(after string) ([]api.Group, api.PageInfo, error) {
	answer, err := api.ListGroups(v.Ctx, v.API, v.Account.Id, "", LargestPage, after, 0, "")
	return answer.Account.Groups.Nodes, answer.Account.Groups.PageInfo, err
}
