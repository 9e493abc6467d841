package console

import (
	"tenantry/internal/console/api"
	"tenantry/internal/console/ui"
)

// resourceKind is a list of the register.
type resourceKind struct {
	destination
	noun string
	// inAccount says that the account has the list too, across its applications.
	inAccount bool
}

var resourceKinds = []resourceKind{
	{destination{api.NavigationItemDashboards, "dashboards", "Dashboards", ui.IconDashboard}, "dashboard", false},
	{destination{api.NavigationItemWidgets, "widgets", "Widgets", ui.IconWidget}, "widget", false},
	{destination{api.NavigationItemAlerts, "alerts", "Alerts", ui.IconAlert}, "alert", false},
	{destination{api.NavigationItemDevices, "devices", "Devices", ui.IconDevice}, "device", true},
	{destination{api.NavigationItemDeviceEndpoints, "device-endpoints", "Device Endpoints", ui.IconEndpoint}, "device endpoint", true},
	{destination{api.NavigationItemTags, "tags", "Tags", ui.IconTag}, "tag", true},
	{destination{api.NavigationItemAttributes, "attributes", "Attributes", ui.IconAttribute}, "attribute", true},
}

func (k resourceKind) show(v *visit) error {
	page, err := k.list(v)
	if err != nil {
		return err
	}
	return v.render(k.label, resourcesPage(v, k, page))
}

func (k resourceKind) list(v *visit) (api.ResourcePage, error) {
	w, search := v.window(), v.form.Get("search")
	devices, endpoints := k.item == api.NavigationItemDevices, k.item == api.NavigationItemDeviceEndpoints
	tags, attributes := k.item == api.NavigationItemTags, k.item == api.NavigationItemAttributes
	if v.application == nil {
		answer, err := api.ListAccountResources(v.ctx, v.api, v.account.Id, search, w.first, w.after, w.last, w.before,
			devices, endpoints, tags, attributes)
		in := answer.Account
		return askedFor(in.Devices, in.DeviceEndpoints, in.Tags, in.Attributes), err
	}
	answer, err := api.ListApplicationResources(v.ctx, v.api, v.account.Id, v.application.Id, search, w.first, w.after, w.last, w.before,
		devices, endpoints, tags, attributes,
		k.item == api.NavigationItemDashboards, k.item == api.NavigationItemWidgets, k.item == api.NavigationItemAlerts)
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
