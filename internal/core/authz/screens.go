package authz

// What a frontend shows. Each item follows from Decide, so nothing is shown that would then be refused.

// NavigationItem is a sidebar item or a tab, spelled as in the API.
type NavigationItem string

// PageAction is a page-level button, spelled as in the API.
type PageAction string

// MemberAction is an item of a member's row menu, spelled as in the API.
type MemberAction string

// RoleAction is an item of a role's row menu, spelled as in the API.
type RoleAction string

// Who may work with members, where several slugs will do.
var (
	ListApplicationMembers   = []string{AppReadUsers, ReadUsers, UpdateUsers}
	AddApplicationMembers    = []string{AppCreateUsers, UpdateUsers}
	AddNewAddresses          = []string{AppCreateUsers, CreateUsers} // on top of AddApplicationMembers
	ChangeApplicationMembers = []string{AppUpdateUsers, UpdateUsers}
	RemoveApplicationMembers = []string{AppDeleteUsers, UpdateUsers}
	ListRoles                = []string{ReadRoles, UpdateRoles}
)

type navigationRule struct {
	item  NavigationItem
	anyOf []string
}

// Screen is a sidebar item of the product's own, which one permission opens.
type Screen struct {
	Item NavigationItem
	Slug string
}

func navigationWith(screens []Screen) map[Scope][]navigationRule {
	rules := map[Scope][]navigationRule{AccountScope: {{"APPLICATIONS", []string{ReadApplications}}}}
	for _, screen := range screens {
		p, _ := ParseSlug(screen.Slug) // a malformed slug opens nothing
		rules[p.Scope] = append(rules[p.Scope], navigationRule{screen.Item, []string{screen.Slug}})
	}
	rules[ApplicationScope] = append(rules[ApplicationScope], navigationRule{"APPLICATION_MEMBERS", ListApplicationMembers})
	rules[AccountScope] = append(rules[AccountScope], []navigationRule{
		{"ACCOUNT_MANAGEMENT", []string{ReadSubAccounts}},
		{"ACCOUNT_SETTINGS", []string{ReadUsers, ReadRoles, UpdateRoles, ReadBilling}},
		{"USER_MANAGEMENT", []string{ReadUsers}},
		{"GROUPS", []string{ReadUsers}},
		{"ROLES_MANAGEMENT", ListRoles},
		{"BILLING", []string{ReadBilling}},
		{"ACCESS_EXPLORER", []string{ReadUsers}},
		{"AUDIT_LOG", []string{ReadSettings}},
		{"API_KEYS", []string{ReadSettings}},
		{"WEBHOOKS", []string{ReadSettings}},
	}...)
	return rules
}

// Place says where a screen is and who looks at it, beyond what a Subject holds.
type Place struct {
	Scope        Scope
	IsSubAccount bool // a sub-account has neither billing nor sub-accounts of its own
	IsPerson     bool
	// ByAccessToken says that the caller is an app acting for the person.
	ByAccessToken bool
}

// Navigation lists the sidebar items and tabs to show.
func (c *Catalog) Navigation(s Subject, at Place) []NavigationItem {
	items := []NavigationItem{}
	for _, rule := range c.navigation[at.Scope] {
		for _, slug := range rule.anyOf {
			onParentOnly := slug == ReadBilling || slug == ReadSubAccounts
			if c.Allows(s, slug) && (!onParentOnly || !at.IsSubAccount) {
				items = append(items, rule.item)
				break
			}
		}
	}
	return items
}

// menu collects the items whose condition holds.
type menu[T ~string] []T

func (m *menu[T]) offer(item T, when bool) {
	if when {
		*m = append(*m, item)
	}
}

// PageActions lists the page-level buttons to show.
func (c *Catalog) PageActions(s Subject, at Place) []PageAction {
	m := menu[PageAction]{}
	if at.Scope == ApplicationScope {
		mayAdd := c.Allows(s, AddApplicationMembers...)
		m.offer("ADD_APPLICATION_MEMBER", mayAdd)
		m.offer("ADD_NEW_ADDRESS", mayAdd && c.Allows(s, AddNewAddresses...))
		return m
	}
	m.offer("INVITE_MEMBER", c.Allows(s, CreateUsers))
	m.offer("IMPORT_MEMBERS", c.Allows(s, CreateUsers, UpdateUsers))
	m.offer("EXPORT_MEMBERS", !s.ViewOnly && c.Allows(s, ReadUsers))
	m.offer("MANAGE_GROUPS", c.Allows(s, UpdateUsers))
	m.offer("REMOVE_FROM_GROUP", c.Allows(s.Unrestricted(), UpdateUsers))
	m.offer("CREATE_ROLE", c.Allows(s, CreateRoles))
	m.offer("CREATE_APPLICATION", c.Allows(s, CreateApplications))
	m.offer("EDIT_APPLICATION", c.Allows(s, UpdateApplications))
	m.offer("DELETE_APPLICATION", c.Allows(s, DeleteApplications))
	m.offer("CREATE_SUB_ACCOUNT", !at.IsSubAccount && c.Allows(s, CreateSubAccounts))
	m.offer("EDIT_SUB_ACCOUNT", !at.IsSubAccount && c.Allows(s, UpdateSubAccounts))
	m.offer("DELETE_SUB_ACCOUNT", !at.IsSubAccount && c.Allows(s, DeleteSubAccounts))
	m.offer("EDIT_ACCOUNT", c.Allows(s, UpdateSettings))
	m.offer("DELETE_ACCOUNT", RequireOwner(s) == nil)
	m.offer("LEAVE_ACCOUNT", at.IsPerson && !s.ViewOnly && RequireMember(s) == nil && !s.IsOwner())
	m.offer("CREATE_API_KEY", !at.ByAccessToken && c.Allows(s, UpdateSettings))
	m.offer("REVOKE_API_KEY", c.Allows(s.Unrestricted(), UpdateSettings))
	m.offer("MANAGE_WEBHOOKS", c.Allows(s, UpdateSettings))
	return m
}

// MemberRow is the member whose menu is wanted.
type MemberRow struct {
	Subject
	IsCaller      bool
	Reached       bool // they have joined, and their invitation has not bounced
	InApplication bool // the row is in an application's member list
}

// MemberActions lists the caller's menu for one member. The Owner's row has none, except that the Owner
// manages their own application roles.
func (c *Catalog) MemberActions(caller Subject, row MemberRow) []MemberAction {
	m := menu[MemberAction]{}
	if row.IsOwner() && (!row.InApplication || !row.IsCaller) {
		return m
	}
	takingAway := caller.Unrestricted()
	if row.InApplication {
		m.offer("CHANGE_APPLICATION_ROLE", row.ApplicationRole != nil && c.Allows(caller, ChangeApplicationMembers...))
		m.offer("REMOVE_FROM_APPLICATION", row.ApplicationRole != nil && c.Allows(takingAway, RemoveApplicationMembers...))
		return m
	}
	m.offer("EDIT", c.Allows(caller, UpdateUsers))
	m.offer("SUSPEND", !row.IsCaller && !row.Suspended && c.Allows(takingAway, UpdateUsers))
	m.offer("RESTORE", row.Suspended && c.Allows(caller, UpdateUsers) &&
		(row.AccountRole == nil || c.MayAssign(caller, row.AccountRole) == nil) && c.MayPutInRole(caller, row.ByGroups) == nil)
	m.offer("DELETE", !row.IsCaller && c.Allows(takingAway, DeleteUsers))
	m.offer("RESEND_INVITATION", !row.Reached && !row.Suspended && c.Allows(caller, CreateUsers))
	return m
}

// RoleActions lists the caller's menu for one role.
func (c *Catalog) RoleActions(caller Subject, role *Role) []RoleAction {
	m := menu[RoleAction]{}
	m.offer("EDIT", c.Allows(caller, UpdateRoles) && MayEditRole(caller, role) == nil)
	m.offer("DUPLICATE", c.Allows(caller, CreateRoles) && c.MayDuplicateRole(caller, role) == nil)
	m.offer("DELETE", c.Allows(caller, DeleteRoles) && !role.Locked())
	return m
}
