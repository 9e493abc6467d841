package api

import (
	. "tenantry/test/harness"
)

// guardCase says how to call one guarded field. From it, the walk tries every caller that must be refused, the
// weakest that must be admitted, and another account's ids.
type guardCase struct {
	// rule repeats the field's directive and slugs, so that a change to the schema must be meant.
	rule string
	// input gives the arguments besides accountId.
	input func(fixtures) Vars
	// then is the code that an admitted caller gets, where this case cannot succeed.
	then string
	// global marks a field whose ids belong to no account.
	global bool
}

func fixed(arguments Vars) func(fixtures) Vars { return func(fixtures) Vars { return arguments } }

func aMember(f fixtures) Vars       { return Vars{"userId": f.member()} }
func aRole(f fixtures) Vars         { return Vars{"roleId": f.role()} }
func aSubAccount(f fixtures) Vars   { return Vars{"subAccountId": f.SubAccount("Sub").ID} }
func anApplication(f fixtures) Vars { return Vars{"applicationId": f.Application("App")} }
func theDefault(f fixtures) Vars    { return Vars{"applicationId": f.Default} }
func aWebhook(f fixtures) Vars      { return Vars{"webhookId": f.webhook()} }

func aGroup(f fixtures) Vars { return Vars{"groupId": f.Group(nil)} }

func aGroupAndAMember(f fixtures) Vars { return with(aGroup(f), Vars{"userIds": []string{f.member()}}) }

func anExternalID(fixtures) Vars { return Vars{"externalId": NewEmail()} }

func aPlatformWebhook(f fixtures) Vars { return Vars{"webhookId": f.platformWebhook()} }

func aCheck(f fixtures) Vars { return Vars{"slug": "app:read:tags", "userId": f.Owner.ID} }

func anApplicationMember(f fixtures) Vars {
	return Vars{"applicationId": f.Default, "userId": f.applicationMember()}
}

var (
	named    = fixed(Vars{"name": "Name"})
	anEmail  = fixed(Vars{"email": "someone@example.com"})
	noStripe = guardCase{rule: "requires account:update:billing", then: "UNAVAILABLE"}
	notSold  = guardCase{rule: "requires account:update:billing", input: fixed(Vars{"planKey": "scale"}), then: "BAD_INPUT"}
)

const (
	listsRoles              = "requiresAny account:read:roles account:update:roles"
	invitesOrChanges        = "requiresAny account:create:users account:update:users"
	listsApplicationMembers = "requiresAny app:read:users account:read:users account:update:users"
	addsOrChanges           = "requiresAny app:create:users app:update:users account:update:users"
)

var guardCases = map[string]guardCase{
	"Query.viewer":              {rule: "public"},
	"Query.permissions":         {rule: "public"},
	"Query.brand":               {rule: "public"},
	"Query.features":            {rule: "public"},
	"Query.plans":               {rule: "public"},
	"Query.signInMethods":       {rule: "public"},
	"Query.auditActions":        {rule: "public"},
	"Query.eventTypes":          {rule: "public"},
	"Query.account":             {rule: "member"},
	"Query.application":         {rule: "member", input: func(f fixtures) Vars { return Vars{"id": f.Default} }},
	"Query.check":               {rule: "signedIn", input: aCheck},
	"Query.applicationsAllowed": {rule: "signedIn", input: aCheck},
	"Query.checks":              {rule: "signedIn", input: aCheck},
	"Query.node":                {rule: "signedIn", input: func(f fixtures) Vars { return Vars{"id": f.Default} }},
	"Query.accounts":            {rule: "operator"},

	"Subscription.accessChanged": {rule: "member", input: theDefault},

	"Account.access":             {rule: "member"},
	"Account.myApplications":     {rule: "member"},
	"Account.defaultApplication": {rule: "member"},
	"Account.members":            {rule: "requires account:read:users"},
	"Account.member":             {rule: "requires account:read:users", input: aMember},
	"Account.memberExport":       {rule: "requires account:read:users"},
	"Account.emailLookup":        {rule: invitesOrChanges, input: anEmail},
	"Account.assignableRoles":    {rule: invitesOrChanges},
	"Account.roles":              {rule: listsRoles},
	"Account.role":               {rule: listsRoles, input: func(f fixtures) Vars { return Vars{"id": f.Role("ACCOUNT")} }},
	"Account.applications":       {rule: "requires account:read:applications"},
	"Account.subAccounts":        {rule: "requires account:read:sub_accounts"},
	"Account.billing":            {rule: "requires account:read:billing"},
	"Account.devices":            {rule: "requires account:read:devices"},
	"Account.deviceEndpoints":    {rule: "requires account:read:device_endpoints"},
	"Account.tags":               {rule: "requires account:read:tags"},
	"Account.attributes":         {rule: "requires account:read:attributes"},
	"Account.auditEvents":        {rule: "requires account:read:settings"},
	"Account.auditExport":        {rule: "requires account:read:settings"},
	"Account.contact":            {rule: "member"},
	"Account.seatsLeft":          {rule: "requires account:create:users"},
	"Account.apiKeys":            {rule: "requires account:read:settings"},
	"Account.webhooks":           {rule: "requires account:read:settings"},
	"Account.webhook":            {rule: "requires account:read:settings", input: func(f fixtures) Vars { return Vars{"id": f.webhook()} }},
	"Account.whoCan": {rule: "requires account:read:users", input: func(f fixtures) Vars {
		return Vars{"slug": "app:read:tags", "applicationId": f.Default}
	}},
	"Webhook.deliveries": {rule: "requires account:read:settings"},

	"Account.groups":         {rule: "requires account:read:users"},
	"Account.group":          {rule: "requires account:read:users", input: func(f fixtures) Vars { return Vars{"id": f.Group(nil)} }},
	"Member.groups":          {rule: "requires account:read:users", input: aMember},
	"Member.groupExpiresAt":  {rule: "requires account:read:users", input: func(f fixtures) Vars { return with(aMember(f), aGroup(f)) }},
	"Group.role":             {rule: "requires account:read:users", input: aGroup},
	"Group.applicationRoles": {rule: "requires account:read:users", input: aGroup},
	"Group.memberCount":      {rule: "requires account:read:users", input: aGroup},
	"Group.members":          {rule: "requires account:read:users", input: aGroup},

	"Mutation.groupCreate":        {rule: "requires account:update:users", input: func(f fixtures) Vars { return with(aRole(f), Vars{"name": NewEmail()}) }},
	"Mutation.groupUpdate":        {rule: "requires account:update:users", input: func(f fixtures) Vars { return with(aGroup(f), aRole(f)) }},
	"Mutation.groupDelete":        {rule: "requires account:update:users", input: aGroup},
	"Mutation.groupMembersAdd":    {rule: "requires account:update:users", input: aGroupAndAMember},
	"Mutation.groupMembersRemove": {rule: "requires account:update:users", input: aGroupAndAMember},

	"Application.access":          {rule: "member"},
	"Application.members":         {rule: listsApplicationMembers},
	"Application.member":          {rule: listsApplicationMembers, input: anApplicationMember},
	"Application.emailLookup":     {rule: addsOrChanges, input: anEmail},
	"Application.assignableRoles": {rule: addsOrChanges},
	"Application.devices":         {rule: "requires app:read:devices"},
	"Application.deviceEndpoints": {rule: "requires app:read:device_endpoints"},
	"Application.dashboards":      {rule: "requires app:read:dashboards"},
	"Application.widgets":         {rule: "requires app:read:widgets"},
	"Application.alerts":          {rule: "requires app:read:alerts"},
	"Application.tags":            {rule: "requires app:read:tags"},
	"Application.attributes":      {rule: "requires app:read:attributes"},

	"Mutation.signInRequest":  {rule: "public", input: anEmail},
	"Mutation.signInComplete": {rule: "public", then: "BAD_INPUT"},
	"Mutation.signOut":        {rule: "signedIn"},
	"Mutation.viewerUpdate":   {rule: "signedIn"},
	"Mutation.accountCreate":  {rule: "signedIn", input: named},
	"Mutation.accountUpdate":  {rule: "requires account:update:settings"},
	"Mutation.accountDelete":  {rule: "owner", input: fixed(Vars{"confirmName": "Wrong"}), then: "BAD_INPUT"},
	"Mutation.accountLeave":   {rule: "member"},

	"Mutation.subAccountCreate": {rule: "requires account:create:sub_accounts", input: named},
	"Mutation.subAccountUpdate": {rule: "requires account:update:sub_accounts", input: aSubAccount},
	"Mutation.subAccountDelete": {rule: "requires account:delete:sub_accounts", input: aSubAccount},

	"Mutation.memberInvite": {rule: "requires account:create:users", input: func(f fixtures) Vars {
		return with(aRole(f), Vars{"email": NewEmail(), "firstName": "A", "lastName": "B"})
	}},
	"Mutation.memberUpdate":            {rule: "requires account:update:users", input: func(f fixtures) Vars { return with(aMember(f), aRole(f)) }},
	"Mutation.memberSuspend":           {rule: "requires account:update:users", input: aMember},
	"Mutation.memberRestore":           {rule: "requires account:update:users", input: aMember},
	"Mutation.memberRemove":            {rule: "requires account:delete:users", input: aMember},
	"Mutation.memberCredentialsRevoke": {rule: "requires account:update:settings", input: aMember},
	"Mutation.memberResendInvitation":  {rule: "requires account:create:users", input: aMember},
	// Any member passes the directive, and then each row has a guard of its own.
	"Mutation.membersApply": {rule: "member", input: fixed(Vars{"changes": Vars{"email": "new@example.com", "firstName": "A"}}), then: "FORBIDDEN"},
	"Mutation.memberImport": {rule: "member", input: fixed(Vars{"file": "email,first name,last name\nnew@example.com,A,B\n"}), then: "FORBIDDEN"},

	"Mutation.roleCreate":    {rule: "requires account:create:roles", input: func(fixtures) Vars { return Vars{"scope": "ACCOUNT", "name": NewEmail()} }},
	"Mutation.roleUpdate":    {rule: "requires account:update:roles", input: aRole},
	"Mutation.roleDuplicate": {rule: "requires account:create:roles", input: aRole},
	"Mutation.roleDelete": {rule: "requires account:delete:roles", input: func(f fixtures) Vars {
		return with(aRole(f), Vars{"replacementRoleId": f.Role("ACCOUNT")})
	}},

	"Mutation.applicationCreate":     {rule: "requires account:create:applications", input: named},
	"Mutation.applicationUpdate":     {rule: "requires account:update:applications", input: anApplication},
	"Mutation.applicationSetDefault": {rule: "requires account:update:applications", input: theDefault},
	"Mutation.applicationDelete":     {rule: "requires account:delete:applications", input: anApplication},
	"Mutation.applicationMemberAdd": {rule: "requiresAny app:create:users account:update:users", input: func(f fixtures) Vars {
		return Vars{"applicationId": f.Default, "email": f.person().Email, "roleId": f.Role("APPLICATION")}
	}},
	"Mutation.applicationMemberUpdate": {rule: "requiresAny app:update:users account:update:users", input: func(f fixtures) Vars {
		return with(anApplicationMember(f), Vars{"roleId": f.Role("APPLICATION")})
	}},
	"Mutation.applicationMemberRemove": {rule: "requiresAny app:delete:users account:update:users", input: anApplicationMember},

	"Mutation.resourceCreate": {rule: "requiresResource", input: func(f fixtures) Vars {
		return Vars{"applicationId": f.Default, "scope": "APPLICATION", "kind": "TAG", "name": "Tag"}
	}},
	"Mutation.resourceUpdate": {rule: "requiresResource", input: fixtures.tag},
	"Mutation.resourceDelete": {rule: "requiresResource", input: fixtures.tag},

	"Mutation.billingCheckout":   notSold,
	"Mutation.billingChangePlan": notSold,
	"Mutation.billingPortal":     noStripe,
	"Mutation.billingCancel":     noStripe,
	"Mutation.billingResume":     noStripe,

	"Mutation.apiKeyCreate": {rule: "requires account:update:settings", input: func(f fixtures) Vars { return with(aRole(f), Vars{"name": "Key"}) }},
	"Mutation.apiKeyRevoke": {rule: "requires account:update:settings", input: func(f fixtures) Vars { return Vars{"apiKeyId": f.key()} }},
	"Mutation.webhookCreate": {rule: "requires account:update:settings", input: func(f fixtures) Vars {
		return Vars{"url": f.world.receiver, "events": []string{"account.deleted"}}
	}},
	"Mutation.webhookUpdate":       {rule: "requires account:update:settings", input: aWebhook},
	"Mutation.webhookTest":         {rule: "requires account:update:settings", input: aWebhook},
	"Mutation.webhookSecretRotate": {rule: "requires account:update:settings", input: aWebhook},
	"Mutation.webhookDelete":       {rule: "requires account:update:settings", input: aWebhook},
	"Mutation.webhookRedeliver":    {rule: "requires account:update:settings", input: func(f fixtures) Vars { return Vars{"deliveryId": f.delivery()} }},

	"Query.events":               {rule: "staff"},
	"Query.platformWebhooks":     {rule: "staff"},
	"Query.platformWebhook":      {rule: "staff", input: func(f fixtures) Vars { return Vars{"id": f.platformWebhook()} }},
	"PlatformWebhook.deliveries": {rule: "staff", input: aPlatformWebhook},
	"Mutation.platformWebhookCreate": {rule: "staff", input: func(f fixtures) Vars {
		return Vars{"url": f.world.receiver, "events": []string{"account.deleted"}}
	}},
	"Mutation.platformWebhookUpdate":       {rule: "staff", input: aPlatformWebhook},
	"Mutation.platformWebhookTest":         {rule: "staff", input: aPlatformWebhook},
	"Mutation.platformWebhookSecretRotate": {rule: "staff", input: aPlatformWebhook},
	"Mutation.platformWebhookDelete":       {rule: "staff", input: aPlatformWebhook},
	"Mutation.platformWebhookRedeliver":    {rule: "staff", input: func(f fixtures) Vars { return Vars{"deliveryId": f.platformDelivery()} }},

	"Viewer.sessions":             {rule: "signedIn"},
	"Viewer.export":               {rule: "signedIn"},
	"Mutation.sessionRevoke":      {rule: "signedIn", input: func(f fixtures) Vars { return Vars{"sessionId": f.ID} }, then: "NOT_FOUND"},
	"Mutation.viewerEmailChange":  {rule: "signedIn", input: anEmail},
	"Mutation.viewerEmailConfirm": {rule: "signedIn", input: fixed(Vars{"token": "none"}), then: "BAD_INPUT"},
	"Mutation.viewerDelete":       {rule: "signedIn", input: fixed(Vars{"confirmEmail": "wrong@example.com"}), then: "BAD_INPUT"},

	"Query.users":               {rule: "staff"},
	"Query.user":                {rule: "staff", input: func(f fixtures) Vars { return Vars{"id": f.Owner.ID} }, global: true},
	"Query.userByExternalId":    {rule: "staff", input: anExternalID},
	"Query.accountByExternalId": {rule: "staff", input: anExternalID},
	"Query.failedMail":          {rule: "staff"},
	"Account.owner":             {rule: "staff"},
	"Account.deal":              {rule: "staff"},
	"User.isStaff":              {rule: "staff"},
	"User.memberships":          {rule: "staff"},
	"User.sessions":             {rule: "staff"},
	"User.export":               {rule: "staff"},
	"Mutation.accountImport": {rule: "staff", input: func(f fixtures) Vars {
		return with(anExternalID(f), Vars{"name": "Imported", "owner": Vars{"email": NewEmail()}})
	}},
	"Mutation.accountExternalIdSet":     {rule: "staff", input: anExternalID},
	"Mutation.applicationExternalIdSet": {rule: "staff", input: func(f fixtures) Vars { return with(anExternalID(f), theDefault(f)) }},
	"Mutation.userExternalIdSet":        {rule: "staff", input: func(f fixtures) Vars { return with(anExternalID(f), aMember(f)) }, global: true},
	"Mutation.userEmailSet": {rule: "staff", global: true, input: func(f fixtures) Vars {
		return with(aMember(f), Vars{"email": NewEmail(), "reason": "Why"})
	}},
	"Mutation.userErase": {rule: "staff", global: true, input: func(f fixtures) Vars {
		person := f.person()
		return Vars{"userId": person.ID, "confirmEmail": person.Email}
	}},
	"Mutation.viewAs": {rule: "staff", input: func(f fixtures) Vars { return with(aMember(f), Vars{"reason": "Why"}) }},

	"Mutation.accountStripeCustomerSet": {rule: "staff", input: fixed(Vars{"stripeCustomerId": nil})},
	"Account.stripeCustomerId":          {rule: "staff"},
	"Mutation.accountPlanSet":           {rule: "operator", input: fixed(Vars{"planKey": "none"}), then: "BAD_INPUT"},
	"Mutation.accountOwnerTransfer":     {rule: "operator", input: aMember, then: "CONFLICT"},
	"Mutation.usageRecord":              {rule: "operator", input: fixed(Vars{"meter": "TOKENS", "amount": 1, "eventId": "e1"})},
	"Mutation.usageAdjust":              {rule: "operator", input: fixed(Vars{"limit": "users", "amount": 1, "eventId": "e2"}), then: "BAD_INPUT"},
}
