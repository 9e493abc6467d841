package console

import (
	"fmt"

	"github.com/a-h/templ"

	"tenantry/internal/console/api"
	"tenantry/internal/console/ui"
)

var statusOptions = []ui.Option{
	{Label: "Any status"},
	{Value: string(api.MemberStatusActive), Label: "Active"},
	{Value: string(api.MemberStatusSuspended), Label: "Suspended"},
}

func (v *visit) usersURL() string { return v.listAt(api.NavigationItemUserManagement, "users") }

// users returns the page of members that the address asks for.
func (v *visit) users() (api.MemberPage, error) {
	w := v.window()
	answer, err := api.ListMembers(v.ctx, v.api, v.account.Id,
		v.form.Get("search"), api.MemberStatus(v.form.Get("status")), w.first, w.after, w.last, w.before)
	return answer.Account.Members, err
}

func showUsers(v *visit) error {
	page, err := v.users()
	if err != nil {
		return err
	}
	return v.render("User Management", usersPage(v, page))
}

func (v *visit) userInPath() api.MemberInput {
	return api.MemberInput{AccountId: v.account.Id, UserId: v.r.PathValue("user")}
}

// userOffering returns the member in the path, if their menu has this item.
func (v *visit) userOffering(action api.MemberAction) (api.Member, error) {
	answer, err := api.GetMember(v.ctx, v.api, v.account.Id, v.r.PathValue("user"))
	if err != nil {
		return api.Member{}, err
	}
	return answer.Account.Member, deniedUnless(answer.Account.Member.Offers(action))
}

// askAboutUser confirms an item of a member's menu. The title takes the member's name.
func (v *visit) askAboutUser(item api.MemberAction, action ui.Action, inputs ...templ.Component) error {
	user, err := v.userOffering(item)
	if err != nil {
		return err
	}
	action.Title, action.Back = fmt.Sprintf(action.Title, user.Name()), v.usersURL()
	return v.ask(action, append([]templ.Component{personCard(user.Person)}, inputs...)...)
}

func showSuspend(v *visit) error {
	return v.askAboutUser(api.MemberActionSuspend, ui.Action{
		Title: "Suspend %s?", Button: "Suspend", Danger: true,
		Text: "They lose all access to this account at once. Their roles and their seat are kept until you restore them.",
	})
}

func suspend(v *visit) error {
	answer, err := api.SuspendMember(v.ctx, v.api, v.userInPath())
	if err != nil {
		return v.refused(err, showSuspend)
	}
	return v.done(v.usersURL(), "%s is suspended.", answer.MemberSuspend.Email)
}

func showRestore(v *visit) error {
	return v.askAboutUser(api.MemberActionRestore, ui.Action{
		Title: "Restore %s?", Button: "Restore", Text: "The roles that they held come back into force at once.",
	})
}

func restore(v *visit) error {
	answer, err := api.RestoreMember(v.ctx, v.api, v.userInPath())
	if err != nil {
		return v.refused(err, showRestore)
	}
	return v.done(v.usersURL(), "%s is restored.", answer.MemberRestore.Email)
}

func showResend(v *visit) error {
	return v.askAboutUser(api.MemberActionResendInvitation, ui.Action{
		Title: "Invite %s again?", Button: "Resend invitation", Text: "We mail them a new link.",
	})
}

func resend(v *visit) error {
	answer, err := api.ResendInvitation(v.ctx, v.api, v.userInPath())
	if err != nil {
		return v.refused(err, showResend)
	}
	return v.done(v.usersURL(), "A new invitation is on its way to %s.", answer.MemberResendInvitation.Email)
}

func showDeleteUser(v *visit) error {
	return v.askAboutUser(api.MemberActionDelete, ui.Action{
		Title: "Delete %s?", Button: "Delete user", Danger: true,
		Text: "They lose access to this account and to every application in it. This cannot be undone.",
	}, everywhereChoice(v))
}

func deleteUser(v *visit) error {
	var effects api.Effects
	_, err := api.RemoveMember(v.ctx, v.api.Reporting(&effects), api.MemberRemoveInput{
		AccountId: v.account.Id, UserId: v.r.PathValue("user"), Everywhere: v.form.Values.Has("everywhere"),
	})
	if err != nil {
		return v.refused(err, showDeleteUser)
	}
	notice := "The user is deleted from this account."
	for _, warning := range effects.Warnings {
		notice += " " + warning.Message
	}
	return v.done(v.usersURL(), "%s", notice)
}
