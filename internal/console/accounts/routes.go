// Package accounts is the console's screens for choosing, joining, creating and changing accounts, and the overview.
package accounts

import (
	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
)

// Routes lists the area's addresses.
func Routes() []frame.Route {
	return []frame.Route{
		{Path: frame.Home, Gate: frame.SignedIn, Get: showHome},
		{Path: frame.Home + "/{$}", Gate: frame.SignedIn, Get: showHome},
		{Path: frame.Home + "/accounts", Gate: frame.SignedIn, Get: showAccounts},
		{Path: frame.Home + "/accounts/new", Gate: frame.SignedIn, Get: showNewAccount, Post: createAccount},
		{Path: frame.Home + "/invitations/{id}", Gate: frame.SignedIn, Post: acceptInvitation},
		{Path: frame.Home + "/invitations/{id}/decline", Gate: frame.SignedIn, Get: showDeclineInvitation, Post: declineInvitation},
		{Path: frame.InAccount, Gate: frame.Member, Get: showOverview},
		{Path: frame.InAccount + "/rename", Gate: frame.Offering(api.PageActionEditAccount), Get: showRenameAccount, Post: renameAccount},
		{Path: frame.InAccount + "/leave", Gate: frame.Offering(api.PageActionLeaveAccount), Get: showLeaveAccount, Post: leaveAccount},
		{Path: frame.InAccount + "/delete", Gate: frame.Offering(api.PageActionDeleteAccount), Get: showDeleteAccount, Post: deleteAccount},
		{Path: frame.InAccount + "/settings", Gate: frame.Member, Get: showSettings},
		{Path: frame.InAccount + "/sub-accounts", Gate: frame.Showing(api.NavigationItemAccountManagement), Get: showSubAccounts},
		{Path: frame.InAccount + "/sub-accounts/new", Gate: frame.Offering(api.PageActionCreateSubAccount), Get: showNewSubAccount, Post: createSubAccount},
		{Path: frame.InAccount + "/sub-accounts/{id}/rename", Gate: frame.Offering(api.PageActionEditSubAccount), Get: showRenameSubAccount, Post: renameSubAccount},
		{Path: frame.InAccount + "/sub-accounts/{id}/delete", Gate: frame.Offering(api.PageActionDeleteSubAccount), Get: showDeleteSubAccount, Post: deleteSubAccount},
	}
}
