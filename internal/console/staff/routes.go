// Package staff is the console's screens for the vendor's staff: every account, every person, and mail that failed.
package staff

import "tenantry/internal/console/frame"

// Routes lists the area's addresses.
func Routes() []frame.Route {
	const account, person = frame.ForStaff + "/accounts/{id}", frame.ForStaff + "/users/{user}"
	return []frame.Route{
		{Path: frame.ForStaff, Gate: frame.Staff, Get: showHome},
		{Path: frame.ForStaff + "/accounts", Gate: frame.Staff, Get: showAccounts},
		{Path: frame.ForStaff + "/accounts/new", Gate: frame.Staff, Get: showNewAccount, Post: createAccount},
		{Path: account, Gate: frame.Staff, Get: showAccount},
		{Path: account + "/plan", Gate: frame.Staff, Get: showPlan, Post: setPlan},
		{Path: account + "/stripe", Gate: frame.Staff, Get: showStripeCustomer, Post: setStripeCustomer},
		{Path: account + "/external-id", Gate: frame.Staff, Get: showAccountID, Post: setAccountID},
		{Path: account + "/owner/{user}", Gate: frame.Staff, Get: showTransfer, Post: transfer},
		{Path: account + "/view/{user}", Gate: frame.Staff, Get: showView, Post: beginView},
		{Path: frame.InAccount + "/stop-viewing", Gate: frame.SignedIn, Post: endView},
		{Path: frame.ForStaff + "/users", Gate: frame.Staff, Get: showPeople},
		{Path: person, Gate: frame.Staff, Get: showPerson, Post: endSession},
		{Path: person + "/email", Gate: frame.Staff, Get: showSetEmail, Post: setEmail},
		{Path: person + "/external-id", Gate: frame.Staff, Get: showPersonID, Post: setPersonID},
		{Path: person + "/export", Gate: frame.Staff, Post: export},
		{Path: person + "/erase", Gate: frame.Staff, Get: showErase, Post: erase},
		{Path: frame.ForStaff + "/mail", Gate: frame.Staff, Get: showFailedMail},
	}
}
