package members

import (
	"cmp"
	"context"
	"time"

	"github.com/99designs/gqlgen/graphql"
	"github.com/google/uuid"
	"golang.org/x/text/unicode/norm"

	"tenantry/ent"
	"tenantry/internal/base/fault"
	"tenantry/internal/core/access"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/model"
)

// invite brings in someone who is not a member: through their application, if that is all that the wish gives them.
func (r *Run) invite(ctx context.Context, w *Wish) (userID uuid.UUID, err error) {
	if w.IfNew != nil {
		w = new(*w) // the unit may run again, and find them a member
		if err := w.IfNew(w); err != nil {
			return userID, err
		}
	}
	throughApplication := w.ApplicationID != nil && w.RoleID.Value() == nil
	var member *model.Member
	if throughApplication {
		member, err = r.add(ctx, w, *w.Email)
	} else {
		member, err = r.s.InviteMember(ctx, model.MemberInviteInput{
			AccountID: r.change.AccountID, Email: *w.Email, RoleID: w.RoleID.Value(), RoleExpiresAt: w.accountRoleEnd().Value(),
			FirstName: w.FirstName.Value(), LastName: w.LastName.Value(), Phone: w.Phone.Value(),
		})
	}
	if err != nil {
		return userID, err
	}
	if w.ApplicationID != nil && !throughApplication {
		_, err = r.add(ctx, w, *w.Email)
	}
	if err == nil && model.OrZero(w.Suspended) {
		_, err = r.s.SuspendMember(ctx, model.MemberInput{AccountID: r.change.AccountID, UserID: member.UserID})
	}
	return member.UserID, err
}

// update applies the profile, account role and suspension to someone who is a member already.
func (r *Run) update(ctx context.Context, caller access.Standing, w *Wish, member *ent.Membership) (changed bool, err error) {
	if !w.hasProfile() && !w.hasStanding() {
		return false, nil
	}
	if !caller.Allows(authz.ReadUsers) {
		if w.onlyTakesAway() {
			caller = caller.Unrestricted()
		}
		if err := caller.Require(authz.UpdateUsers); err != nil {
			if w.Email != nil && w.ApplicationID != nil && !w.hasStanding() && !model.OrZero(w.RemoveFromApplication) {
				return false, nil // as in applicationMemberAdd, the details were only for someone new
			}
			return false, err
		}
		if member.IsOwner {
			return false, errOwnerProtected()
		}
	}

	shown := Describe(member)
	in := model.MemberUpdateInput{
		AccountID: member.AccountID, UserID: member.UserID,
		FirstName: ifDiffers(w.FirstName, member.FirstName, shown.FirstName), LastName: ifDiffers(w.LastName, member.LastName, shown.LastName),
		Phone: ifDiffers(w.Phone, member.Phone, shown.Phone),
	}
	held := caller.Account.GrantsOf(member.UserID)
	if w.RoleID.IsSet() && (model.OrZero(w.RoleID.Value()) != held.RoleID || !keepsEnd(w.accountRoleEnd(), held.RoleEnd)) {
		in.RoleID, in.RoleExpiresAt = w.RoleID, w.accountRoleEnd()
	}
	if changed = in.FirstName.IsSet() || in.LastName.IsSet() || in.Phone.IsSet() || in.RoleID.IsSet(); changed {
		if _, err := r.s.UpdateMember(ctx, in); err != nil {
			return false, err
		}
	}
	if w.Suspended == nil || *w.Suspended == member.Suspended {
		return changed, nil
	}
	turn := r.s.SuspendMember
	if member.Suspended {
		turn = r.s.RestoreMember
	}
	_, err = turn(ctx, model.MemberInput{AccountID: member.AccountID, UserID: member.UserID})
	return true, err
}

func keepsEnd(wished graphql.Omittable[*time.Time], held access.End) bool {
	return !wished.IsSet() || access.EndAt(wished.Value()) == held
}

// ifDiffers drops a text that the account shows already, and a null where it has entered nothing.
func ifDiffers(wished graphql.Omittable[*string], entered, shown *string) (omitted graphql.Omittable[*string]) {
	text := wished.Value()
	if (text == nil && entered == nil) || (text != nil && norm.NFC.String(*text) == norm.NFC.String(model.OrZero(shown))) {
		return omitted
	}
	return wished
}

// place gives a member the wished role in the wish's application, or takes them out of it.
func (r *Run) place(ctx context.Context, there access.Standing, w *Wish, member *ent.Membership) (changed bool, err error) {
	if w.ApplicationID == nil {
		return false, nil
	}
	grants := there.Account.GrantsOf(member.UserID)
	held := there.Account.RoleIn(grants, *w.ApplicationID)
	end, _ := grants.EndIn(*w.ApplicationID)
	sameEnd := keepsEnd(w.RoleExpiresAt, end)
	switch wished := w.ApplicationRoleID; {
	case model.OrZero(w.RemoveFromApplication):
		return true, r.unseat(ctx, w, member.UserID)
	case held == nil:
		_, err = r.add(ctx, w, member.Edges.User.Email)
		return true, err
	case there.Allows(authz.ListApplicationMembers...) && (wished == nil || *wished == held.ID) && sameEnd:
		return false, nil
	case wished == nil && !w.RoleExpiresAt.IsSet():
		return false, there.Require(authz.AddApplicationMembers...) // whose emailLookup tells as much
	default:
		_, err = r.s.UpdateApplicationMember(ctx, model.ApplicationMemberUpdateInput{
			AccountID: member.AccountID, ApplicationID: *w.ApplicationID, UserID: member.UserID, RoleID: wished, RoleExpiresAt: w.RoleExpiresAt,
		})
		return (wished != nil && *wished != held.ID) || !sameEnd, aboutApplicationRole(err)
	}
}

// enrol puts a member in the wish's group.
func (r *Run) enrol(ctx context.Context, w *Wish, userID uuid.UUID) (changed bool, err error) {
	if w.GroupID == nil {
		return false, nil
	}
	caller, err := access.StandingIn(ctx, r.change.AccountID)
	if err != nil {
		return false, err
	}
	in := model.GroupMembersAddInput{AccountID: r.change.AccountID, GroupID: *w.GroupID, UserIds: []uuid.UUID{userID}, RoleExpiresAt: w.RoleExpiresAt}
	if end, isIn := caller.Account.GrantsOf(userID).EndInGroup(*w.GroupID); !isIn {
		in.RoleExpiresAt = graphql.OmittableOf(w.endOfNew())
	} else if keepsEnd(w.RoleExpiresAt, end) && caller.Allows(authz.ReadUsers, authz.UpdateUsers) {
		return false, nil
	}
	_, err = r.s.AddToGroup(ctx, in)
	return true, err
}

func (r *Run) add(ctx context.Context, w *Wish, email string) (*model.Member, error) {
	member, err := r.s.AddApplicationMember(ctx, model.ApplicationMemberAddInput{
		AccountID: r.change.AccountID, ApplicationID: *w.ApplicationID, Email: email, RoleID: cmp.Or(w.ApplicationRoleID, w.RoleIfAbsent),
		Notify: &w.Notify, RoleExpiresAt: w.endOfNew(),
		FirstName: w.FirstName.Value(), LastName: w.LastName.Value(), Phone: w.Phone.Value(),
	})
	return member, aboutApplicationRole(err)
}

func (r *Run) unseat(ctx context.Context, w *Wish, userID uuid.UUID) error {
	return r.s.RemoveApplicationMember(ctx, model.ApplicationMemberRemoveInput{
		AccountID: r.change.AccountID, ApplicationID: *w.ApplicationID, UserID: userID,
	})
}

// ApplicationRoleField is what a wish calls the `roleId` of a change in an application.
const ApplicationRoleField = "applicationRoleId"

func aboutApplicationRole(err error) error {
	if refusal, ok := fault.As(err); ok && refusal.Field == "roleId" {
		return refusal.On(ApplicationRoleField)
	}
	return err
}
