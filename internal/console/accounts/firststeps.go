package accounts

import (
	"slices"
	"time"

	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
)

// firstMonth is how long an account counts as new, once it has a second user.
const firstMonth = 30 * 24 * time.Hour

// step is something that a new account's administrator may want to do.
type step struct {
	title, text, button, url string
	done, inDialog           bool
}

// firstSteps lists none once they are all done, and none for someone who could not take them.
func firstSteps(v *frame.Visit) ([]step, error) {
	access := v.Account.Access
	if !access.Offers(api.PageActionInviteMember) || !access.Offers(api.PageActionCreateRole) || !access.Offers(api.PageActionEditApplication) ||
		!access.Shows(api.NavigationItemUserManagement) || !access.Shows(api.NavigationItemApplications) || !access.Shows(api.NavigationItemRolesManagement) {
		return nil, nil
	}
	answer, err := api.GetProgress(v.Ctx, v.API, v.Account.Id)
	account, first := answer.Account, v.Account.DefaultApplication
	if err != nil || (account.Members.TotalCount > 1 && time.Since(account.CreatedAt) > firstMonth) {
		return nil, err
	}
	steps := []step{{
		title: v.Say("Name your first application"), text: v.Say("The work happens in applications, and each has its own members."),
		button: "Rename", url: v.At("applications", first.Id, "rename"), inDialog: true, done: first.Name != "Default" || account.Applications.TotalCount > 1,
	}}
	if v.Account.Status == api.AccountStatusTrial && access.Shows(api.NavigationItemBilling) {
		plan := step{title: "Choose a plan", text: "The trial has " + frame.Count(v.Account.DaysLeft, "day") + " left.", button: "Compare plans", url: v.At("billing") + "#plans"}
		if account.SeatsLeft != nil && *account.SeatsLeft == 0 {
			plan.text += " It has no seat for anyone else."
		}
		steps = append(steps, plan)
	}
	steps = append(steps, step{
		title: "Invite your team", text: v.Say("Give each a role in the account, in an application, or both."),
		button: "Invite", url: v.At("users", "invite"), inDialog: true, done: account.Members.TotalCount > 1,
	}, step{
		title: "Make a role of your own", text: "For someone who should do part of what an Admin does.",
		button: "New role", url: v.At("roles", "new"), done: !account.Roles.Nodes[0].Locked,
	})
	if !slices.ContainsFunc(steps, func(s step) bool { return !s.done }) {
		return nil, nil
	}
	return steps, nil
}
