// Package oversight is the console's screens for the access explorer, the audit log and the feed of events.
package oversight

import (
	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
)

// Routes lists the area's addresses.
func Routes() []frame.Route {
	return []frame.Route{
		{Path: frame.InAccount + "/access", Gate: frame.Showing(api.NavigationItemAccessExplorer), Get: showPeople},
		{Path: frame.InAccount + "/access/who", Gate: frame.Showing(api.NavigationItemAccessExplorer), Get: showHolders},
		{Path: frame.InAccount + "/access/{user}", Gate: frame.Showing(api.NavigationItemAccessExplorer), Get: showAccess},
		{Path: frame.InAccount + "/audit", Gate: frame.Showing(api.NavigationItemAuditLog), Get: showAudit},
		{Path: frame.InAccount + "/audit/export", Gate: frame.Showing(api.NavigationItemAuditLog), Get: exportAudit},
		{Path: frame.ForStaff + "/events", Gate: frame.Staff, Get: showFeed},
	}
}
