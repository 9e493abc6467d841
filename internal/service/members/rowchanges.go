package members

import (
	"context"
	"fmt"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/internal/core/access"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/model"
)

// likeness is all of a member that one wish can change, in words. The zero value is nobody.
type likeness struct{ name, phone, role, applicationRole, group, status string }

func likenessOf(account *access.Snapshot, member *ent.Membership, w *Wish) (l likeness) {
	if member == nil {
		return l
	}
	l = likeness{name: Describe(member).Name(), phone: model.OrZero(member.Phone), status: "Active"}
	if member.Suspended {
		l.status = "Suspended"
	}
	grants := account.GrantsOf(member.UserID)
	until := func(name string, end access.End) string {
		if end == access.Never {
			return name
		}
		return name + end.Time().Format(", ending 2 Jan 2006, 15:04 UTC")
	}
	end, _ := grants.EndIn(model.OrZero(w.ApplicationID))
	l.role = until(model.OrZero(account.Role(grants.RoleID)).Name, grants.RoleEnd)
	l.applicationRole = until(model.OrZero(account.RoleIn(grants, model.OrZero(w.ApplicationID))).Name, end)
	if g, err := account.Group(model.OrZero(w.GroupID)); err == nil {
		if end, isIn := grants.EndInGroup(g.ID); isIn {
			l.group = until(g.Name, end)
		}
	}
	return l
}

// Row grants a wish and describes what that did. A caller who could not look the member up is told only the outcome.
func (r *Run) Row(ctx context.Context, w *Wish) (row *model.ImportRow, userID uuid.UUID, err error) {
	caller, err := access.StandingIn(ctx, r.change.AccountID)
	if err != nil {
		return nil, userID, err
	}
	member, err := r.find(ctx, w)
	if err != nil {
		return nil, userID, err
	}
	before, mayKnow := likenessOf(caller.Account, member, w), caller.Allows(authz.ReadUsers, authz.UpdateUsers)
	row = &model.ImportRow{}
	if row.Outcome, userID, err = r.grant(ctx, w); err != nil || !mayKnow || row.Outcome == model.ImportOutcomeUnchanged || row.Outcome == model.ImportOutcomeRemoved {
		return row, userID, err
	}
	if caller, err = access.StandingIn(ctx, r.change.AccountID); err == nil {
		member, err = r.roster.member(ctx, r.change, userID, nil)
	}
	if err != nil {
		return nil, userID, err
	}
	after := likenessOf(caller.Account, member, w)
	if row.Outcome == model.ImportOutcomeInvited { // their name may be their own, which only a query shows
		before.name, before.phone = after.name, after.phone
		if !member.Suspended {
			before.status = after.status
		}
	}
	note := func(label, before, after string) {
		if before != after {
			row.Changes = append(row.Changes, &model.FieldChange{Label: label, Before: model.UnlessZero(before), After: model.UnlessZero(after)})
		}
	}
	if caller.Allows(authz.ReadUsers) {
		note("Name", before.name, after.name)
		note("Phone", before.phone, after.phone)
	}
	note("Account role", before.role, after.role)
	if application, err := caller.Account.Application(w.ApplicationID); err == nil {
		note(fmt.Sprint("Role in ", application.Name), before.applicationRole, after.applicationRole)
	}
	note("Group", before.group, after.group)
	note("Status", before.status, after.status)
	return row, userID, nil
}
