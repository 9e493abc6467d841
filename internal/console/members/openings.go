package members

import (
	"cmp"
	"slices"

	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
)

// opening is an account that the visitor can invite people to.
type opening struct {
	api.Organisation
	access api.Access
	roles  []api.GrantableRole
}

// listOpenings lists the accounts of this account's tree where the visitor may invite, this one first.
func listOpenings(v *frame.Visit) ([]opening, error) {
	var all []opening
	root := cmp.Or(v.Account.Parent.Id, v.Account.Id)
	for _, o := range v.Organisations() {
		if cmp.Or(o.Parent.Id, o.Id) != root {
			continue
		}
		there, err := api.GetAccess(v.Ctx, v.API, o.Id)
		if err != nil {
			return nil, err
		}
		each := opening{Organisation: o, access: there.Account.Access}
		if !each.access.Offers(api.PageActionInviteMember) {
			continue
		}
		if each.roles, err = v.AssignableRoles(o.Id); err != nil {
			return nil, err
		}
		if o.Id == v.Account.Id {
			all = slices.Insert(all, 0, each)
		} else {
			all = append(all, each)
		}
	}
	return all, nil
}

// applicationOpening is an application of this account that the visitor can add people to.
type applicationOpening struct {
	api.ApplicationName
	roles []api.GrantableRole
}

// listApplicationOpenings puts the application with this id first.
func listApplicationOpenings(v *frame.Visit, first string) (all []applicationOpening, _ error) {
	applications, err := v.KnownApplications(nil)
	if err != nil {
		return nil, err
	}
	// Someone who edits users can give the same roles everywhere, which spares a question for each application.
	var roles []api.GrantableRole
	for _, a := range applications {
		isOwn := slices.Contains(v.Account.MyApplications, a)
		switch {
		case v.Account.Access.EditsUsers() && roles != nil:
		case v.Account.Access.EditsUsers():
			roles, err = v.AssignableRolesIn(a.Id)
		case isOwn:
			roles, err = rolesToAddWith(v, a.Id)
		default:
			continue
		}
		if err != nil {
			return nil, err
		}
		if each := (applicationOpening{a, roles}); len(roles) > 0 && a.Id == first {
			all = slices.Insert(all, 0, each)
		} else if len(roles) > 0 {
			all = append(all, each)
		}
	}
	return all, nil
}

func rolesToAddWith(v *frame.Visit, applicationID string) ([]api.GrantableRole, error) {
	answer, err := api.GetApplication(v.Ctx, v.API, v.Account.Id, applicationID)
	if err != nil || !answer.Application.Access.Offers(api.PageActionAddApplicationMember) {
		return nil, err
	}
	return v.AssignableRolesIn(applicationID)
}
