// Package billing is the console's screens for the plan, its use, and paying.
package billing

import (
	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
)

// Routes lists the area's addresses.
func Routes() []frame.Route {
	seesBilling := frame.Showing(api.NavigationItemBilling)
	return []frame.Route{
		{Path: frame.InAccount + "/billing", Gate: seesBilling, Get: showBilling, Post: changeBilling},
		{Path: frame.InAccount + "/billing/plans/{plan}", Gate: seesBilling, Get: showChangePlan, Post: changePlan},
		{Path: frame.InAccount + "/billing/cancel", Gate: seesBilling, Get: showCancel, Post: cancelSubscription},
	}
}
