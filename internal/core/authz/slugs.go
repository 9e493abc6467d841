package authz

import "strings"

// The slugs that Tenantry's own code names.
const (
	ReadUsers          = "account:read:users"
	CreateUsers        = "account:create:users"
	UpdateUsers        = "account:update:users"
	DeleteUsers        = "account:delete:users"
	ReadRoles          = "account:read:roles"
	CreateRoles        = "account:create:roles"
	UpdateRoles        = "account:update:roles"
	DeleteRoles        = "account:delete:roles"
	ReadApplications   = "account:read:applications"
	CreateApplications = "account:create:applications"
	UpdateApplications = "account:update:applications"
	DeleteApplications = "account:delete:applications"
	ManageApplications = "account:manage:applications"
	ReadSubAccounts    = "account:read:sub_accounts"
	CreateSubAccounts  = "account:create:sub_accounts"
	UpdateSubAccounts  = "account:update:sub_accounts"
	DeleteSubAccounts  = "account:delete:sub_accounts"
	ReadBilling        = "account:read:billing"
	UpdateBilling      = "account:update:billing"
	ReadSettings       = "account:read:settings"
	UpdateSettings     = "account:update:settings"
	AppReadUsers       = "app:read:users"
	AppCreateUsers     = "app:create:users"
	AppUpdateUsers     = "app:update:users"
	AppDeleteUsers     = "app:delete:users"
)

// registerResources are the resources of the register, which an operator key keeps.
var registerResources = []string{"devices", "device_endpoints", "dashboards", "widgets", "alerts", "tags", "attributes"}

func builtIn() []Extra {
	const (
		crud       = "read create update delete"
		readUpdate = "read update"
	)
	groups := []struct {
		prefix, resource, actions, noun string
		hidden                          bool
	}{
		{"account", "users", crud, "the account's members", false},
		{"account", "roles", crud, "roles", false},
		{"account", "applications", crud + " manage", "applications", false},
		{"account", "devices", crud, "devices in any application", false},
		{"account", "tags", crud, "tags in any application", false},
		{"account", "device_endpoints", crud, "device endpoints in any application", false},
		{"account", "attributes", readUpdate, "attributes in any application", false},
		{"account", "billing", readUpdate, "the plan and payment", false},
		{"account", "sub_accounts", crud, "sub-accounts", true},
		{"account", "settings", readUpdate, "account settings, API keys and webhooks", true},
		{"app", "dashboards", crud, "dashboards", false},
		{"app", "widgets", crud, "widgets", false},
		{"app", "alerts", crud, "alerts", false},
		{"app", "users", crud, "the application's members", false},
		{"app", "devices", crud, "the application's devices", false},
		{"app", "tags", crud, "the application's tags", false},
		{"app", "device_endpoints", crud, "the application's device endpoints", false},
		{"app", "attributes", readUpdate, "the application's attributes", false},
		{"app", "chatbot", "manage", "the chatbot", false},
		{"app", "simulator", "read execute", "the simulator", false},
	}
	verbs := map[string]string{
		"read": "View", "create": "Add", "update": "Change", "delete": "Remove", "manage": "Use and set up", "execute": "Run",
	}
	ownWords := map[string]string{
		ManageApplications: "The master key: every permission in every application",
		CreateUsers:        "Invite people to the account",
		UpdateUsers:        "Edit, suspend and restore members, and give others any application role",
		ReadSettings:       "View the audit log, API keys and webhooks",
		AppCreateUsers:     "Add people to the application",
	}

	var entries []Extra
	for _, g := range groups {
		for action := range strings.FieldsSeq(g.actions) {
			slug := g.prefix + ":" + action + ":" + g.resource
			description, ok := ownWords[slug]
			if !ok {
				description = verbs[action] + " " + g.noun
			}
			entries = append(entries, Extra{Slug: slug, Description: description, Hidden: g.hidden})
		}
	}
	return entries
}

// SeedRoles returns the roles that a new account starts with, the Owner role first and the Admin role second.
func (c *Catalog) SeedRoles() []Role {
	var operator, viewer Set
	for _, p := range c.permissions {
		if p.Scope != ApplicationScope || p.Resource == "users" {
			continue
		}
		operator.Add(p)
		if p.Action == "read" {
			viewer.Add(p)
		}
	}
	seed := func(name string, scope Scope, kind RoleType, set Set, description string) Role {
		return Role{Name: name, Scope: scope, Type: kind, Set: set, Description: &description, IsDefault: name == "Operator"}
	}
	return []Role{
		seed("Owner", AccountScope, OwnerRole, c.account, "Passes every check."),
		seed("Admin", AccountScope, AdminRole, c.account, "Administers the account."),
		seed("Admin", ApplicationScope, CustomRole, c.application, "Uses everything in an application and manages its members."),
		seed("Operator", ApplicationScope, CustomRole, operator, "Uses everything in an application."),
		seed("Viewer", ApplicationScope, CustomRole, viewer, "Looks, and changes nothing."),
	}
}
