package console

import "tenantry/internal/console/api"

// screen answers a request that its gate has admitted.
type screen func(*visit) error

// route is an address. In its path, {account} and {application} say where the visit is.
type route struct {
	path      string
	gate      gate
	get, post screen
}

func routes() []route {
	const (
		account     = Home + "/accounts/{account}"
		application = account + "/applications/{application}"
	)
	var (
		users        = showing(api.NavigationItemUserManagement)
		roles        = showing(api.NavigationItemRolesManagement)
		billing      = showing(api.NavigationItemBilling)
		members      = showing(api.NavigationItemApplicationMembers)
		webhooks     = showing(api.NavigationItemWebhooks)
		takeAway     = offering(api.PageActionRevokeApiKey)
		editWebhooks = offering(api.PageActionManageWebhooks)
	)
	all := []route{
		{Home, signedIn, showHome, nil},
		{Home + "/{$}", signedIn, showHome, nil},
		{Home + "/sign-in", anyone, showSignIn, requestSignIn},
		{Home + "/sign-in/code", anyone, showCode, completeSignIn},
		{Home + "/sign-out", signedIn, nil, signOut},
		{Home + "/profile", signedIn, showProfile, updateProfile},
		{Home + "/accounts", signedIn, showAccounts, nil},
		{Home + "/accounts/new", signedIn, showNewAccount, createAccount},

		{account, member, showOverview, nil},
		{account + "/profile", member, showProfile, updateProfile},
		{account + "/rename", offering(api.PageActionEditAccount), showRenameAccount, renameAccount},
		{account + "/leave", offering(api.PageActionLeaveAccount), showLeaveAccount, leaveAccount},
		{account + "/delete", offering(api.PageActionDeleteAccount), showDeleteAccount, deleteAccount},
		{account + "/settings", member, showSettings, nil},

		{account + "/users", users, showUsers, nil},
		{account + "/users/invite", offering(api.PageActionInviteMember), showInvite, invite},
		{account + "/users/import", offering(api.PageActionImportMembers), showImport, importUsers},
		{account + "/users/export", offering(api.PageActionExportMembers), exportUsers, nil},
		{account + "/users/{user}", users, showEditUser, editUser},
		{account + "/users/{user}/suspend", users, showSuspend, suspend},
		{account + "/users/{user}/restore", users, showRestore, restore},
		{account + "/users/{user}/delete", users, showDeleteUser, deleteUser},
		{account + "/users/{user}/resend", users, showResend, resend},

		{account + "/roles", roles, showRoles, nil},
		{account + "/roles/new", offering(api.PageActionCreateRole), showNewRole, createRole},
		{account + "/roles/{role}", roles, showRole, editRole},
		{account + "/roles/{role}/duplicate", roles, showDuplicateRole, duplicateRole},
		{account + "/roles/{role}/delete", roles, showDeleteRole, deleteRole},

		{account + "/billing", billing, showBilling, changeBilling},
		{account + "/billing/plans/{plan}", billing, showChangePlan, changePlan},
		{account + "/billing/cancel", billing, showCancel, cancelSubscription},

		{account + "/sub-accounts", showing(api.NavigationItemAccountManagement), showSubAccounts, nil},
		{account + "/sub-accounts/new", offering(api.PageActionCreateSubAccount), showNewSubAccount, createSubAccount},
		{account + "/sub-accounts/{id}/rename", offering(api.PageActionEditSubAccount), showRenameSubAccount, renameSubAccount},
		{account + "/sub-accounts/{id}/delete", offering(api.PageActionDeleteSubAccount), showDeleteSubAccount, deleteSubAccount},

		{account + "/applications", showing(api.NavigationItemApplications), showApplications, nil},
		{account + "/applications/new", offering(api.PageActionCreateApplication), showNewApplication, createApplication},
		{account + "/applications/{id}/rename", offering(api.PageActionEditApplication), showRenameApplication, renameApplication},
		{account + "/applications/{id}/default", offering(api.PageActionEditApplication), showMakeDefault, makeDefault},
		{account + "/applications/{id}/delete", offering(api.PageActionDeleteApplication), showDeleteApplication, deleteApplication},

		{application, concerned, showApplication, nil},
		{application + "/members", members, showMembers, nil},
		{application + "/members/add", offering(api.PageActionAddApplicationMember), showAddMember, addMember},
		{application + "/members/{user}/role", members, showChangeRole, changeRole},
		{application + "/members/{user}/remove", members, showRemoveMember, removeMember},

		{account + "/access", showing(api.NavigationItemAccessExplorer), showPeople, nil},
		{account + "/access/{user}", showing(api.NavigationItemAccessExplorer), showAccess, nil},
		{account + "/audit", showing(api.NavigationItemAuditLog), showAudit, nil},

		{account + "/api-keys", listingCredentials(api.NavigationItemApiKeys), showKeys, nil},
		{account + "/api-keys/new", offering(api.PageActionCreateApiKey), showNewKey, createKey},
		{account + "/api-keys/{id}/revoke", takeAway, showRevokeKey, revokeKey},
		{account + "/credentials/{user}/revoke", takeAway, showRevokeCredentials, revokeCredentials},

		{account + "/webhooks", listingCredentials(api.NavigationItemWebhooks), showWebhooks, nil},
		{account + "/webhooks/new", editWebhooks, showNewWebhook, createWebhook},
		{account + "/webhooks/{id}", webhooks, showDeliveries, redeliver},
		{account + "/webhooks/{id}/edit", editWebhooks, showEditWebhook, updateWebhook},
		{account + "/webhooks/{id}/turn-off", takeAway, showTurnOffWebhook, turnOffWebhook},
		{account + "/webhooks/{id}/delete", takeAway, showDeleteWebhook, deleteWebhook},
	}
	for _, kind := range resourceKinds {
		all = append(all, route{application + "/" + kind.path, showing(kind.item), kind.show, nil})
		if kind.inAccount {
			all = append(all, route{account + "/" + kind.path, showing(kind.item), kind.show, nil})
		}
	}
	return all
}
