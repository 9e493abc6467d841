package members

import (
	"fmt"
	"slices"
	"time"

	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
	"tenantry/internal/console/ui"
)

// leaving is suspending or deleting some users, with what they have made.
type leaving struct {
	users   []api.Member
	deletes bool
	// listed says that the visitor can see and end keys and webhooks. These are the users' live ones.
	listed   bool
	keys     []api.Key
	webhooks []api.Webhook
}

func planLeaving(v *frame.Visit, item api.MemberAction, users []api.Member) (l leaving, err error) {
	l = leaving{users: users, deletes: item == api.MemberActionDelete, listed: v.KeysURL() != v.At() && v.Access().Offers(api.PageActionRevokeApiKey)}
	if !l.listed {
		return l, nil
	}
	isOthers := func(creator api.Creator) bool {
		return !slices.ContainsFunc(users, func(user api.Member) bool { return user.UserId == creator.UserId })
	}
	if l.keys, err = frame.Whole(v.Keys); err != nil {
		return l, err
	}
	l.keys = slices.DeleteFunc(l.keys, func(k api.Key) bool {
		return isOthers(k.CreatedBy) || !k.RevokedAt.IsZero() || (!k.ExpiresAt.IsZero() && k.ExpiresAt.Before(time.Now()))
	})
	answer, err := api.ListWebhooks(v.Ctx, v.API, v.Account.Id, frame.LargestPage, "", 0, "")
	l.webhooks = slices.DeleteFunc(answer.Account.Webhooks.Nodes, func(hook api.Webhook) bool { return isOthers(hook.CreatedBy) || !hook.Enabled })
	return l, err
}

// who names the one user, or counts them.
func (l leaving) who(name func(api.Member) string) string {
	if len(l.users) == 1 {
		return name(l.users[0])
	}
	return frame.Count(len(l.users), "user")
}

func (l leaving) withdraws() bool {
	return l.deletes && !slices.ContainsFunc(l.users, func(user api.Member) bool { return !user.Pending() })
}

func (l leaving) action(v *frame.Visit) ui.Action {
	action, who := ui.Action{Danger: true, Back: usersURL(v)}, l.who(api.Member.Name)
	switch {
	case l.withdraws():
		action.Title, action.Button = fmt.Sprintf("Withdraw the invitation to %s?", who), "Withdraw invitation"
		action.Text = "Its link stops working, and its seat is free again. This cannot be undone, but you can invite them anew."
	case l.deletes:
		action.Title, action.Button = fmt.Sprintf("Delete %s?", who), "Delete user"
		action.Text = v.Say("They lose access to this account and to every application in it. This cannot be undone.")
		if len(l.users) > 1 {
			action.Button = "Delete users"
		}
	default:
		action.Title, action.Button = fmt.Sprintf("Suspend %s?", who), "Suspend"
		action.Text = "They lose all access to this account at once. Their roles and their seat are kept until you restore them."
	}
	return action
}

// carryOut does all that the form has ticked, or none of it.
func (l leaving) carryOut(v *frame.Visit) (notice string, _ error) {
	batch, spared := api.NewBatch("Leave"), map[string]bool{}
	for _, key := range l.keys {
		if v.Form.Ticked("key", key.Id) {
			_, _ = api.RevokeKey(v.Ctx, batch.Step(""), api.ApiKeyRevokeInput{AccountId: v.Account.Id, ApiKeyId: key.Id})
		}
		spared[key.CreatedBy.UserId] = spared[key.CreatedBy.UserId] || v.Form.Ticked(shownInput, key.Id) && !v.Form.Ticked("key", key.Id)
	}
	for _, hook := range l.webhooks {
		if v.Form.Ticked("webhook", hook.Id) {
			_, _ = api.TurnOffWebhook(v.Ctx, batch.Step(""), v.Account.Id, hook.Id)
		}
		spared[hook.CreatedBy.UserId] = spared[hook.CreatedBy.UserId] || v.Form.Ticked(shownInput, hook.Id) && !v.Form.Ticked("webhook", hook.Id)
	}
	for _, user := range l.users {
		if l.deletes {
			remove(v, batch, user, spared[user.UserId])
		} else {
			for _, input := range placesTicked(v, user, api.MemberActionSuspend) {
				_, _ = api.SuspendMember(v.Ctx, batch.Step(""), input)
			}
		}
	}
	var effects api.Effects
	err := batch.Run(v.Ctx, v.API.Reporting(&effects))
	switch who := l.who(func(user api.Member) string { return user.Email }); {
	case l.withdraws():
		notice = fmt.Sprintf("The invitation to %s is withdrawn.", who)
	case l.deletes:
		notice = fmt.Sprintf("You have deleted %s from this account.", who)
	default:
		notice = fmt.Sprintf("You have suspended %s.", who)
	}
	if len(effects.Warnings) > 0 {
		notice += " " + effects.Warnings[0].Message
	}
	return notice, err
}

// shownInput lists the keys and webhooks that the form showed, so that one made since does not count as spared.
const shownInput = "shown"

// remove adds a user's deletion. The API's own way through the sub-accounts ends everything here too, so for someone who
// is to keep a key it takes the sub-accounts one by one.
func remove(v *frame.Visit, batch *api.Batch, user api.Member, keepsSomething bool) {
	everywhere := v.Form.Values.Has("everywhere")
	_, _ = api.RemoveMember(v.Ctx, batch.Step(""), api.MemberRemoveInput{AccountId: v.Account.Id, UserId: user.UserId, Everywhere: everywhere && !keepsSomething})
	for _, m := range user.Memberships {
		if everywhere && keepsSomething && !v.Account.IsSubAccount && m.Account.Id != v.Account.Id && m.Offers(api.MemberActionDelete) {
			_, _ = api.RemoveMember(v.Ctx, batch.Step(""), api.MemberRemoveInput{AccountId: m.Account.Id, UserId: user.UserId, Everywhere: true})
		}
	}
}

// elsewhere lists a user's memberships in the tree's other accounts whose menu has an item.
func elsewhere(v *frame.Visit, user api.Member, item api.MemberAction) []api.Membership {
	return slices.DeleteFunc(slices.Clone(user.Memberships), func(m api.Membership) bool { return m.Account.Id == v.Account.Id || !m.Offers(item) })
}

// alsoInput lists the other accounts that a suspension or a restoring is to reach.
const alsoInput = "also"

// placesTicked names a user in this account, and in each other one that the form has ticked.
func placesTicked(v *frame.Visit, user api.Member, item api.MemberAction) []api.MemberInput {
	places := []api.MemberInput{{AccountId: v.Account.Id, UserId: user.UserId}}
	for _, m := range elsewhere(v, user, item) {
		if v.Form.Ticked(alsoInput, m.Account.Id) {
			places = append(places, api.MemberInput{AccountId: m.Account.Id, UserId: user.UserId})
		}
	}
	return places
}

// leaveOne is the screen of a row's Suspend or Delete.
func leaveOne(item api.MemberAction) frame.Screen {
	return func(v *frame.Visit) error {
		user, err := userOffering(v, item)
		switch {
		case v.Posted() && item == api.MemberActionDelete && api.Is(err, api.NotFound) && v.API.Once != "":
			return v.Done(usersURL(v), "That user is no longer in this account.") // the form was sent twice
		case v.Posted() && item == api.MemberActionSuspend && user.Offers(api.MemberActionRestore):
			return v.Done(usersURL(v), "%s is suspended already.", user.Email)
		case err != nil:
			return err
		}
		return leave(v, item, selection{users: []api.Member{user}})
	}
}

func leave(v *frame.Visit, item api.MemberAction, chosen selection) error {
	l, err := planLeaving(v, item, chosen.users)
	if err != nil {
		return err
	}
	ask := func(v *frame.Visit) error { return v.Ask(l.action(v), selectionList(chosen), leavingFields(v, l)) }
	if !v.Posted() {
		return ask(v)
	}
	notice, err := l.carryOut(v)
	if err != nil {
		return v.Refused(err, ask)
	}
	return v.Done(usersURL(v), "%s", notice)
}
