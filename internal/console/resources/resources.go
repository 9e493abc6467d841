package resources

import (
	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
	"tenantry/internal/console/ui"
)

// resourceKind is a list of the register.
type resourceKind struct {
	frame.Destination
	noun string
	// inAccount says that the account has the list too, across its applications.
	inAccount bool
}

const (
	iconAlert     ui.Icon = "M5 14V9a5 5 0 0 1 10 0v5l1.5 1h-13zM8.5 17.5h3"
	iconAttribute ui.Icon = "M3 6h7m4 0h3M3 14h3m4 0h7M10 4h4v4h-4zM6 12h4v4H6z"
	iconDashboard ui.Icon = "M3 3v14h14M7 13V9M11 13V5M15 13V8"
	iconDevice    ui.Icon = "M5 5h10v10H5zM8 2v3M12 2v3M8 15v3M12 15v3M2 8h3M2 12h3M15 8h3M15 12h3"
	iconEndpoint  ui.Icon = "M3 11h14v6H3zM6 14h.01M10 11V8M6.5 5.5a5 5 0 0 1 7 0"
	iconTag       ui.Icon = "M3 3h7l7.5 7.5-7 7L3 10zM7 7h.01"
	iconWidget    ui.Icon = "M3 4h14v12H3zM3 8h14M9 8v8"
)

var resourceKinds = []resourceKind{
	{frame.Destination{Item: api.NavigationItemDashboards, Path: "dashboards", Label: "Dashboards", Icon: iconDashboard}, "dashboard", false},
	{frame.Destination{Item: api.NavigationItemWidgets, Path: "widgets", Label: "Widgets", Icon: iconWidget}, "widget", false},
	{frame.Destination{Item: api.NavigationItemAlerts, Path: "alerts", Label: "Alerts", Icon: iconAlert}, "alert", false},
	{frame.Destination{Item: api.NavigationItemDevices, Path: "devices", Label: "Devices", Icon: iconDevice}, "device", true},
	{frame.Destination{Item: api.NavigationItemDeviceEndpoints, Path: "device-endpoints", Label: "Device Endpoints", Icon: iconEndpoint}, "device endpoint", true},
	{frame.Destination{Item: api.NavigationItemTags, Path: "tags", Label: "Tags", Icon: iconTag}, "tag", true},
	{frame.Destination{Item: api.NavigationItemAttributes, Path: "attributes", Label: "Attributes", Icon: iconAttribute}, "attribute", true},
}

func (k resourceKind) show(v *frame.Visit) error {
	page, err := k.list(v)
	if err != nil {
		return err
	}
	return v.Render(k.Label, resourcesPage(v, k, page))
}

func (k resourceKind) list(v *frame.Visit) (api.ResourcePage, error) {
	w, search := v.Window(), v.Form.Get("search")
	devices, endpoints := k.Item == api.NavigationItemDevices, k.Item == api.NavigationItemDeviceEndpoints
	tags, attributes := k.Item == api.NavigationItemTags, k.Item == api.NavigationItemAttributes
	if v.Application == nil {
		answer, err := api.ListAccountResources(v.Ctx, v.API, v.Account.Id, search, w.First, w.After, w.Last, w.Before,
			devices, endpoints, tags, attributes)
		in := answer.Account
		return askedFor(in.Devices, in.DeviceEndpoints, in.Tags, in.Attributes), err
	}
	answer, err := api.ListApplicationResources(v.Ctx, v.API, v.Account.Id, v.Application.Id, search, w.First, w.After, w.Last, w.Before,
		devices, endpoints, tags, attributes,
		k.Item == api.NavigationItemDashboards, k.Item == api.NavigationItemWidgets, k.Item == api.NavigationItemAlerts)
	in := answer.Application
	return askedFor(in.Devices, in.DeviceEndpoints, in.Tags, in.Attributes, in.Dashboards, in.Widgets, in.Alerts), err
}

// askedFor returns the one page that the answer holds.
func askedFor(pages ...api.ResourcePage) api.ResourcePage {
	for _, page := range pages {
		if len(page.Nodes) > 0 {
			return page
		}
	}
	return api.ResourcePage{}
}

// Destinations lists the kinds' places in the sidebar.
func Destinations() (all []frame.Destination) {
	for _, kind := range resourceKinds {
		all = append(all, kind.Destination)
	}
	return all
}
