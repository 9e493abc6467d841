package oversight

import (
	"slices"
	"strings"

	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
)

// showFeed reads the feed from its end, so its forward is the page's backward.
func showFeed(v *frame.Visit) error {
	w := v.Window()
	answer, err := api.ListEvents(v.Ctx, v.API, strings.Fields(v.Form.Get("action")), w.Last, w.Before, w.First, w.After)
	if err != nil {
		return err
	}
	events, info := answer.Events.Nodes, answer.Events.PageInfo
	slices.Reverse(events)
	return v.Render("Events", feedPage(v, events, v.Neighbours(api.PageInfo{
		HasNextPage: info.HasPreviousPage, EndCursor: info.StartCursor, HasPreviousPage: info.HasNextPage, StartCursor: info.EndCursor,
	})))
}
