// Package applications is the console's screens for the list of applications, and the overview of each.
package applications

import (
	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
)

// Routes lists the area's addresses.
func Routes() []frame.Route {
	return []frame.Route{
		{Path: frame.InAccount + "/applications", Gate: frame.Showing(api.NavigationItemApplications), Get: showApplications},
		{Path: frame.InAccount + "/applications/new", Gate: frame.Offering(api.PageActionCreateApplication), Get: showNewApplication, Post: createApplication},
		{Path: frame.InAccount + "/applications/{id}/rename", Gate: frame.Offering(api.PageActionEditApplication), Get: showRenameApplication, Post: renameApplication},
		{Path: frame.InAccount + "/applications/{id}/default", Gate: frame.Offering(api.PageActionEditApplication), Get: showMakeDefault, Post: makeDefault},
		{Path: frame.InAccount + "/applications/{id}/delete", Gate: frame.Offering(api.PageActionDeleteApplication), Get: showDeleteApplication, Post: deleteApplication},
		{Path: frame.InApplication, Gate: frame.Concerned, Get: showApplication},
	}
}
