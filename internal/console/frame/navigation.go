package frame

import (
	"slices"
	"strings"

	"github.com/a-h/templ"

	"tenantry/internal/console/api"
	"tenantry/internal/console/ui"
)

// Destination is how the console draws a navigation item. Items that have no screen here, such as the chatbot, have none.
type Destination struct {
	Item        api.NavigationItem
	Path, Label string
	Icon        ui.Icon
}

// The parts of the sidebar, and the tabs of Account Settings.
var (
	SettingsTabs = []Destination{
		{api.NavigationItemUserManagement, "users", "User Management", ui.IconPerson},
		{api.NavigationItemGroups, "groups", "Groups", ui.IconTree},
		{api.NavigationItemRolesManagement, "roles", "Roles Management", ui.IconShield},
		{api.NavigationItemBilling, "billing", "Billing", ui.IconCard},
	}
	applicationList = Destination{api.NavigationItemApplications, "applications", "Applications", ui.IconApplications}
	Administration  = []Destination{
		{api.NavigationItemAccountSettings, "settings", "Administrator", ui.IconShield},
		{api.NavigationItemApplicationMembers, "members", "Administrator", ui.IconPerson},
		{api.NavigationItemAccountManagement, "sub-accounts", "Account Management", ui.IconTree},
		{api.NavigationItemAccessExplorer, "access", "Access Explorer", ui.IconSearch},
		{api.NavigationItemAuditLog, "audit", "Audit Log", ui.IconLog},
	}
	integrations = []Destination{
		{api.NavigationItemApiKeys, "api-keys", "API Keys", ui.IconKey},
		{api.NavigationItemWebhooks, "webhooks", "Webhooks", ui.IconWebhook},
	}
)

// linkGroup is a part of the sidebar.
type linkGroup struct {
	title string
	links []ui.Link
}

// sidebar lists what the API's navigation names, in the application or else in the account.
func (v *Visit) sidebar() []linkGroup {
	if v.Account == nil {
		return v.sidebarOutside()
	}
	overview := ui.Link{URL: v.base(), Label: "Overview", Icon: ui.IconHome, Current: v.Here() == v.base()}
	groups := []linkGroup{
		{"", append([]ui.Link{overview}, v.Links(applicationList)...)},
		{"Resources", v.ResourceLinks()},
		{"Administration", v.Links(Administration...)},
		{"Integrations", v.Links(integrations...)},
	}
	return slices.DeleteFunc(groups, func(g linkGroup) bool { return len(g.links) == 0 })
}

// sidebarOutside is the sidebar of a page that is in no account.
func (v *Visit) sidebarOutside() []linkGroup {
	groups := []linkGroup{{links: []ui.Link{
		v.link(v.Home()+"/accounts", "Your Accounts", ui.IconTree), v.link(v.Home()+"/profile", "Profile", ui.IconPerson),
	}}}
	if v.IsStaff {
		groups = append(groups, linkGroup{"Staff", []ui.Link{
			v.link(v.StaffURL("accounts"), "Accounts", ui.IconApplications),
			v.link(v.StaffURL("users"), "Users", ui.IconSearch),
			v.link(v.StaffURL("events"), "Events", ui.IconLog),
			v.link(v.StaffURL("webhooks"), "Platform Webhooks", ui.IconWebhook),
			v.link(v.StaffURL("mail"), "Failed Mail", ui.IconMail),
		}})
	}
	return groups
}

// base is the overview of where the person is.
func (v *Visit) base() string {
	if v.Application != nil {
		return v.Inside()
	}
	return v.At()
}

// Links lists those of the destinations that the person's navigation has.
func (v *Visit) Links(destinations ...Destination) []ui.Link {
	var links []ui.Link
	for _, d := range destinations {
		if !v.Access().Shows(d.Item) {
			continue
		}
		link := v.link(v.base()+"/"+d.Path, v.Say(d.Label), d.Icon)
		if d.Item == api.NavigationItemAccountSettings {
			link.Current = slices.ContainsFunc(v.Links(SettingsTabs...), func(tab ui.Link) bool { return tab.Current })
		}
		links = append(links, link)
	}
	return links
}

// ResourceLinks lists the lists of the register that the person may open.
func (v *Visit) ResourceLinks() []ui.Link { return v.Links(v.site.Resources...) }

func (v *Visit) link(address, label string, icon ui.Icon) ui.Link {
	return ui.Link{URL: address, Label: label, Icon: icon, Current: strings.HasPrefix(v.Here()+"/", address+"/")}
}

// profileURL keeps the account's frame, and so its banners, around the profile.
func (v *Visit) profileURL() string {
	if v.Account == nil {
		return v.Home() + "/profile"
	}
	return v.At("profile")
}

// Organisations lists the accounts that the person has joined and can enter. A suspended membership has no account to show.
func (v *Visit) Organisations() []api.Organisation {
	var all []api.Organisation
	for _, m := range v.Memberships {
		if m.Account.Id != "" && !m.Pending() {
			all = append(all, m.Account)
		}
	}
	return all
}

// place names where the person is.
func (v *Visit) place() string {
	switch {
	case v.Application != nil:
		return v.Application.Name
	case v.Account != nil:
		return v.Account.Name
	default:
		return v.Brand.Name
	}
}

// liveAttributes tells static/live.js what to follow, and what access the page was drawn for.
func (v *Visit) liveAttributes() templ.Attributes {
	if v.Account == nil || v.ViewAs != nil { // the stream would be staff's own
		return nil
	}
	access := v.Access()
	words := append([]string{access.Role.Name, string(access.Restriction)}, access.Permissions...)
	for _, item := range access.Navigation {
		words = append(words, string(item))
	}
	for _, action := range access.Actions {
		words = append(words, string(action))
	}
	attributes := templ.Attributes{"data-account": v.Account.Id, "data-answered": v.Posted(), "data-access": strings.Join(words, " ")}
	if v.Application != nil {
		attributes["data-application"] = v.Application.Id
	}
	return attributes
}

// KeysURL leads to the API keys, or to the overview for someone who may not list them.
func (v *Visit) KeysURL() string { return v.credentialsAt(api.NavigationItemApiKeys, "api-keys") }

// WebhooksURL is KeysURL for the webhooks.
func (v *Visit) WebhooksURL() string { return v.credentialsAt(api.NavigationItemWebhooks, "webhooks") }

// credentialsAt is listAt for the keys or the webhooks.
func (v *Visit) credentialsAt(item api.NavigationItem, path string) string {
	if v.listsCredentials(item) {
		return v.At(path)
	}
	return v.At()
}
