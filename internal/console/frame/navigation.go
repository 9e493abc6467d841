package console

import (
	"slices"
	"strings"

	"github.com/a-h/templ"

	"tenantry/internal/console/api"
	"tenantry/internal/console/ui"
)

// destination is how the console draws a navigation item. Items that have no screen here, such as the chatbot, have none.
type destination struct {
	item        api.NavigationItem
	path, label string
	icon        ui.Icon
}

var (
	settingsTabs = []destination{
		{api.NavigationItemUserManagement, "users", "User Management", ui.IconPerson},
		{api.NavigationItemRolesManagement, "roles", "Roles Management", ui.IconShield},
		{api.NavigationItemBilling, "billing", "Billing", ui.IconCard},
	}
	applicationList = destination{api.NavigationItemApplications, "applications", "Applications", ui.IconApplications}
	administration  = []destination{
		{api.NavigationItemAccountSettings, "settings", "Administrator", ui.IconShield},
		{api.NavigationItemApplicationMembers, "members", "Members", ui.IconPerson},
		{api.NavigationItemAccountManagement, "sub-accounts", "Account Management", ui.IconTree},
		{api.NavigationItemAccessExplorer, "access", "Access Explorer", ui.IconSearch},
		{api.NavigationItemAuditLog, "audit", "Audit Log", ui.IconLog},
	}
	integrations = []destination{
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
func (v *visit) sidebar() []linkGroup {
	if v.account == nil {
		return []linkGroup{{links: []ui.Link{
			v.link(Home+"/accounts", "Your accounts", ui.IconTree), v.link(Home+"/profile", "Profile", ui.IconPerson),
		}}}
	}
	overview := ui.Link{URL: v.base(), Label: "Overview", Icon: ui.IconHome, Current: v.here() == v.base()}
	groups := []linkGroup{
		{"", append([]ui.Link{overview}, v.links(applicationList)...)},
		{"Resources", v.resourceLinks()},
		{"Administration", v.links(administration...)},
		{"Integrations", v.links(integrations...)},
	}
	return slices.DeleteFunc(groups, func(g linkGroup) bool { return len(g.links) == 0 })
}

// base is the overview of where the person is.
func (v *visit) base() string {
	if v.application != nil {
		return v.inside()
	}
	return v.at()
}

func (v *visit) links(destinations ...destination) []ui.Link {
	var links []ui.Link
	for _, d := range destinations {
		if !v.access().Shows(d.item) {
			continue
		}
		link := v.link(v.base()+"/"+d.path, d.label, d.icon)
		if d.item == api.NavigationItemAccountSettings {
			link.Current = slices.ContainsFunc(v.links(settingsTabs...), func(tab ui.Link) bool { return tab.Current })
		}
		links = append(links, link)
	}
	return links
}

func (v *visit) resourceLinks() []ui.Link {
	var links []ui.Link
	for _, kind := range resourceKinds {
		links = append(links, v.links(kind.destination)...)
	}
	return links
}

func (v *visit) link(address, label string, icon ui.Icon) ui.Link {
	return ui.Link{URL: address, Label: label, Icon: icon, Current: strings.HasPrefix(v.here()+"/", address+"/")}
}

// profileURL keeps the account's frame, and so its banners, around the profile.
func (v *visit) profileURL() string {
	if v.account == nil {
		return Home + "/profile"
	}
	return v.at("profile")
}

// organisations lists the accounts that the person can enter. A suspended membership has no account to show.
func (v *visit) organisations() []api.Organisation {
	var all []api.Organisation
	for _, m := range v.memberships {
		if m.Account.Id != "" {
			all = append(all, m.Account)
		}
	}
	return all
}

// place names where the person is.
func (v *visit) place() string {
	switch {
	case v.application != nil:
		return v.application.Name
	case v.account != nil:
		return v.account.Name
	default:
		return "Tenantry"
	}
}

// liveAttributes tells static/live.js what to follow, and what access the page was drawn for.
func (v *visit) liveAttributes() templ.Attributes {
	if v.account == nil {
		return nil
	}
	access := v.access()
	words := append([]string{access.Role.Name, string(access.Restriction)}, access.Permissions...)
	for _, item := range access.Navigation {
		words = append(words, string(item))
	}
	for _, action := range access.Actions {
		words = append(words, string(action))
	}
	attributes := templ.Attributes{"data-account": v.account.Id, "data-answered": v.posted(), "data-access": strings.Join(words, " ")}
	if v.application != nil {
		attributes["data-application"] = v.application.Id
	}
	return attributes
}
