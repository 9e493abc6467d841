//go:build external

package console

import (
	"strings"
	"testing"

	"tenantry/internal/core/authz"
	. "tenantry/test/harness"
)

func TestWhatEachPersonaSees(t *testing.T) {
	s := StartDemo(t)
	b := newTab(t, s)
	main, grace, blocked := s.Demo.AccountID, s.Demo.Others[authz.GracePeriod], s.Demo.Others[authz.Expired]
	factory := "applications/" + s.Demo.ApplicationID.String()
	const (
		everything = "Overview,Applications,Devices,Device Endpoints,Tags,Attributes," +
			"Administrator,Account Management,Access Explorer,Audit Log,API Keys,Webhooks"
		resources = "Back to account,Overview,Dashboards,Widgets,Alerts,Devices,Device Endpoints,Tags,Attributes"
	)
	for _, c := range []struct{ persona, path, sidebar, sees, lacks string }{
		{"owner", at(main, "users"), everything, "My role: Owner,Invite User,Roles Management,Billing", "Grace Period,Account Blocked"},
		{"owner", at(main), everything, "Delete account,Warehouse", "Leave account"},
		{"admin", at(main), everything, "My role: Admin,Leave account", "Delete account"},
		{"admin", at(main, factory, "members"), resources + ",Administrator", "Add member", "Access Denied"},
		{"support", at(main, "settings"), "Overview,Devices,Administrator,Access Explorer", "My role: Support,Export", "Invite User,Import,Roles Management,Billing"},
		{"support", at(main, "billing"), "Overview,Devices,Administrator,Access Explorer", "Access Denied", "Plan Summary"},
		{"support", at(main, factory, "devices"), "Back to account,Overview,Administrator", "Access Denied", "Welding arm"},
		{"appadmin", at(main, "settings"), "Overview", "Access Denied", "User Management"},
		{"appadmin", at(main, factory, "members"), resources + ",Administrator", "Add member,viewer@acme.example", "owner@acme.example"},
		{"viewer", at(main, "devices"), "Overview", "Access Denied", "Welding arm"},
		{"viewer", at(main, factory, "devices"), resources, "Welding arm 1", "Access Denied"},
		{"viewer", at(main, factory, "members"), resources, "Access Denied", "appadmin@acme.example"},

		{"owner", at(grace, "billing"), everything, "Grace Period Active,7 days left,Scale – Grace Period", "Account Blocked"},
		{"admin", at(grace, "users"), everything, "Grace Period Active,Go to Billing,viewer@acme.example", "Invite User,Import"},
		{"admin", at(grace, "roles", "new"), everything, "Grace Period Active,Access Denied", "Create role"},
		{"viewer", at(grace), "Overview", "Grace Period Active,Field Lab", "Go to Billing"},
		{"support", at(grace), "Your Accounts,Profile", "Not found", "Cobalt Freight"},

		{"owner", at(blocked, "settings"), "Overview,Administrator", "Account Blocked,Contact support,Plan Summary", "User Management,Roles Management"},
		{"admin", at(blocked, "users"), "Overview,Administrator", "Account Blocked,Access Denied", "viewer@acme.example"},
		{"viewer", at(blocked), "Overview", "Account Blocked", "Field Lab"},
		{"appadmin", at(blocked), "Your Accounts,Profile", "Not found", "Dune Energy"},
	} {
		b.signIn(s.Demo.Persona(c.persona).Token)
		b.open(c.path)
		Equal(t, c.persona+"'s sidebar on "+c.path, strings.Join(b.texts("#sidebar nav a"), ","), c.sidebar)
		b.sees(strings.Split(c.sees, ",")...)
		b.lacks(strings.Split(c.lacks, ",")...)
	}
}
