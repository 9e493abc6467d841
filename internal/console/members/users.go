package members

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/a-h/templ"

	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
	"tenantry/internal/console/ui"
)

func usersURL(v *frame.Visit) string { return v.ListAt(api.NavigationItemUserManagement, "users") }

// sortings are the list's orders, by the word for each in its address. A minus before it turns it round.
var sortings = map[string]api.MemberOrderField{
	"email": api.MemberOrderFieldEmail, "first": api.MemberOrderFieldFirstName, "last": api.MemberOrderFieldLastName,
}

func orderAsked(v *frame.Visit) api.MemberOrder {
	name, descending := strings.CutPrefix(v.Form.Get("sort"), "-")
	order := api.MemberOrder{Field: cmp.Or(sortings[name], api.MemberOrderFieldEmail), Direction: api.OrderDirectionAsc}
	if descending {
		order.Direction = api.OrderDirectionDesc
	}
	return order
}

func userColumns(v *frame.Visit) []ui.Column {
	sorting := func(label, name string) ui.Column {
		column := ui.Column{Label: label, URL: v.Varied(v.Here(), "sort", name)}
		switch order := orderAsked(v); {
		case order.Field != sortings[name]:
		case order.Direction == api.OrderDirectionDesc:
			column.Sorted = "descending"
		default:
			column.Sorted, column.URL = "ascending", v.Varied(v.Here(), "sort", "-"+name)
		}
		return column
	}
	return []ui.Column{
		sorting("Email", "email"), sorting("First Name", "first"), sorting("Last Name", "last"),
		{Label: "Status"}, {Label: "Account (Role)"}, {Label: v.Say("Application (Role)")}, {Label: ui.Actions},
	}
}

func showUsers(v *frame.Visit) error {
	page, err := v.Users(orderAsked(v), true)
	if err != nil {
		return err
	}
	roles, err := roleFilter(v, page.Nodes)
	if err != nil {
		return err
	}
	return v.Render("User Management", usersPage(v, page, roles))
}

// roleFilter offers every role or, to someone who may not list them, those that the page shows.
func roleFilter(v *frame.Visit, users []api.Member) ([]ui.Option, error) {
	options := []ui.Option{{Label: "Any role"}}
	offer := func(scope api.Scope, id, name string) {
		if id != "" && !slices.ContainsFunc(options, func(o ui.Option) bool { return o.Value == id }) {
			options = append(options, ui.Option{Value: id, Label: name, Group: v.Label(strings.ToLower(string(scope))) + " roles"})
		}
	}
	for _, scope := range []api.Scope{api.ScopeAccount, api.ScopeApplication} {
		roles, err := v.Roles(scope)
		if err != nil {
			return nil, err
		}
		for _, role := range roles {
			offer(scope, role.Id, role.Name)
		}
		for _, user := range users {
			if user.AccountId == v.Account.Id && scope == api.ScopeAccount {
				offer(scope, user.Role.Id, user.Role.Name)
			}
			for _, held := range user.ApplicationRoles {
				if user.AccountId == v.Account.Id && scope == api.ScopeApplication {
					offer(scope, held.Role.Id, held.Role.Name)
				}
			}
		}
	}
	return options, nil
}

func userInPath(v *frame.Visit) api.MemberInput {
	return api.MemberInput{AccountId: v.Account.Id, UserId: v.Request.PathValue("user")}
}

// userOffering returns the member in the path, if their menu has this item.
func userOffering(v *frame.Visit, action api.MemberAction) (api.Member, error) {
	answer, err := api.GetMember(v.Ctx, v.API, v.Account.Id, v.Request.PathValue("user"))
	if err != nil {
		return api.Member{}, err
	}
	return answer.Account.Member, frame.DeniedUnless(answer.Account.Member.Offers(action))
}

// askAboutUser confirms an item of a member's menu. The title takes the member's name.
func askAboutUser(v *frame.Visit, item api.MemberAction, action ui.Action) error {
	user, err := userOffering(v, item)
	if err != nil {
		return err
	}
	action.Title, action.Back = fmt.Sprintf(action.Title, user.Name()), usersURL(v)
	return v.Ask(action, personCard(user.Person), restoringElsewhere(v, item, user))
}

// restoringElsewhere ticks nothing, since another account may have had its own reason to suspend.
func restoringElsewhere(v *frame.Visit, item api.MemberAction, users ...api.Member) templ.Component {
	if item != api.MemberActionRestore {
		return templ.NopComponent
	}
	return otherAccounts(v, users, item, "Also restore them in", false)
}

func showRestore(v *frame.Visit) error {
	return askAboutUser(v, api.MemberActionRestore, ui.Action{
		Title: "Restore %s?", Button: "Restore", Text: "The roles that they held come back into force at once.",
	})
}

func restore(v *frame.Visit) error {
	answer, err := api.GetMember(v.Ctx, v.API, v.Account.Id, v.Request.PathValue("user"))
	if err != nil {
		return err
	}
	batch := api.NewBatch("Restore")
	restoreWhereTicked(v, batch, answer.Account.Member)
	if err := batch.Run(v.Ctx, v.API); err != nil {
		return v.Refused(err, showRestore)
	}
	return v.Done(usersURL(v), "%s is restored.", answer.Account.Member.Email)
}

func restoreWhereTicked(v *frame.Visit, batch *api.Batch, user api.Member) {
	for _, input := range placesTicked(v, user, api.MemberActionRestore) {
		_, _ = api.RestoreMember(v.Ctx, batch.Step(""), input)
	}
}

func showResend(v *frame.Visit) error {
	return askAboutUser(v, api.MemberActionResendInvitation, ui.Action{
		Title: "Invite %s again?", Button: "Resend invitation", Text: "We mail them a new link.",
	})
}

func resend(v *frame.Visit) error {
	answer, err := api.ResendInvitation(v.Ctx, v.API, userInPath(v))
	if err != nil {
		return v.Refused(err, showResend)
	}
	return v.Done(usersURL(v), "A new invitation is on its way to %s.", answer.MemberResendInvitation.Email)
}
