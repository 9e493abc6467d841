// Package profile is the console's screens for a person's own details, address, sessions and data.
package profile

import (
	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
)

// Routes lists the area's addresses.
func Routes() []frame.Route {
	const profile = frame.Home + "/profile"
	return []frame.Route{
		{Path: profile, Gate: frame.SignedIn, Get: showProfile, Post: changeProfile},
		{Path: frame.InAccount + "/profile", Gate: inPerson, Get: showProfile, Post: changeProfile},
		{Path: profile + "/email", Gate: servingThemselves, Get: showChangeEmail, Post: changeEmail},
		{Path: profile + "/export", Gate: servingThemselves, Post: export},
		{Path: profile + "/delete", Gate: servingThemselves, Get: showDelete, Post: deleteSelf},
	}
}

// inPerson admits a member, but not staff who are viewing as them.
func inPerson(v *frame.Visit) error {
	if err := frame.Member(v); err != nil {
		return err
	}
	return frame.DeniedUnless(v.ViewAs == nil)
}

func servingThemselves(v *frame.Visit) error {
	if err := frame.SignedIn(v); err != nil || v.SelfService {
		return err
	}
	return &api.Error{Code: api.Forbidden, Message: "Ask the support of " + v.Brand.Name + " to do this for you."}
}
