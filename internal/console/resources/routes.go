// Package resources is the console's screens for the lists of the resource register.
package resources

import "tenantry/internal/console/frame"

// Routes lists the area's addresses.
func Routes() []frame.Route {
	var all []frame.Route
	for _, kind := range resourceKinds {
		all = append(all, frame.Route{Path: frame.InApplication + "/" + kind.Path, Gate: frame.Showing(kind.Item), Get: kind.show})
		if kind.inAccount {
			all = append(all, frame.Route{Path: frame.InAccount + "/" + kind.Path, Gate: frame.Showing(kind.Item), Get: kind.show})
		}
	}
	return all
}
