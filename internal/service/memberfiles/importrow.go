package memberfiles

import (
	"cmp"
	"context"
	"slices"

	"github.com/99designs/gqlgen/graphql"
	"github.com/google/uuid"
	"golang.org/x/text/unicode/norm"

	"tenantry/internal/base/fault"
	"tenantry/internal/core/access"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/model"
	"tenantry/internal/service/memberfiles/membercsv"
	"tenantry/internal/service/members"
	"tenantry/internal/service/signin"
)

// importRun applies rows, one at a time.
//
// "Nothing to change" is an answer about a member. So a caller who may not read what a cell is compared with needs
// the permission to change it, whether or not it differs.
type importRun struct {
	*Service
	accountID uuid.UUID
	// full is the refusal of the first person for whom there was no seat.
	full error
}

func (r *importRun) apply(ctx context.Context, row *plannedRow) (model.ImportOutcome, error) {
	caller, err := access.StandingIn(ctx, r.accountID) // afresh, since an earlier row may have been the caller's own
	if err != nil {
		return "", err
	}
	person, first := row.person, !row.person.seen
	person.seen = true
	if err := mayAttempt(caller, row, first); err != nil {
		return "", err
	}

	var changed bool
	switch {
	case first && person.member == nil:
		return model.ImportOutcomeInvited, r.invite(ctx, caller, row)
	case person.userID == uuid.Nil:
		return model.ImportOutcomeUnchanged, nil // their first row is faulty, and this one would only say so again
	case first:
		if changed, err = r.update(ctx, caller, row); err != nil {
			return "", err
		}
	}
	placed, err := r.place(ctx, caller, row)
	if changed || placed {
		return model.ImportOutcomeUpdated, err
	}
	return model.ImportOutcomeUnchanged, err
}

// mayAttempt refuses, before anything depends on who is a member, a row that the caller has no part in.
func mayAttempt(caller access.Standing, row *plannedRow, first bool) error {
	if caller.Allows(authz.ReadUsers, authz.UpdateUsers) {
		return nil
	}
	if row.application == nil || (first && row.person.states(membercsv.Role, membercsv.Suspended)) {
		if err := caller.Require(authz.CreateUsers, authz.UpdateUsers); err != nil {
			return err
		}
	}
	if row.application == nil {
		return nil
	}
	if there := caller.In(row.application); !there.Allows(authz.AppReadUsers, authz.AppUpdateUsers) {
		return there.Require(authz.AddApplicationMembers...)
	}
	return nil
}

// invite brings in someone who is not a member: through their application, if that is all that the row gives them.
func (r *importRun) invite(ctx context.Context, caller access.Standing, row *plannedRow) error {
	person := row.person
	if err := r.stillFull(ctx, caller, person); err != nil {
		return err
	}
	if err := completeNewcomer(person); err != nil {
		return err
	}
	var member *model.Member
	var err error
	if row.application != nil && person.role == nil {
		member, err = r.add(ctx, row)
	} else {
		profile := profileOf(person.stated)
		member, err = r.Members.InviteMember(ctx, model.MemberInviteInput{
			AccountID: r.accountID, Email: person.email, RoleID: idOf(person.role),
			FirstName: profile.FirstName, LastName: profile.LastName, Phone: profile.Phone,
		})
	}
	if err != nil {
		if fault.Is(err, fault.PlanLimit) {
			r.full = err
		}
		return err
	}
	person.userID = member.UserID
	if row.application != nil && person.role != nil {
		if _, err := r.add(ctx, row); err != nil {
			return err
		}
	}
	if person.stated[membercsv.Suspended] == yes {
		_, err = r.Members.SuspendMember(ctx, model.MemberInput{AccountID: r.accountID, UserID: person.userID})
	}
	return err
}

// stillFull repeats the refusal of a seat, so that a long file does not count the tree's seats for every row.
func (r *importRun) stillFull(ctx context.Context, caller access.Standing, person *listedPerson) error {
	if r.full == nil {
		return nil
	}
	known, err := signin.FindUser(ctx, r.DB, person.email)
	if known == nil {
		return cmp.Or(err, r.full)
	}
	tree, err := caller.Tree(ctx)
	for _, account := range tree {
		if _, seated := account.Member(known.ID); seated {
			return nil
		}
	}
	return cmp.Or(err, r.full)
}

// update applies the personColumns to someone who was a member already.
func (r *importRun) update(ctx context.Context, caller access.Standing, row *plannedRow) (changed bool, err error) {
	person := row.person
	if !caller.Allows(authz.ReadUsers) && person.states(personColumns...) {
		if err := caller.Require(authz.UpdateUsers); err != nil {
			if row.application != nil && !person.states(membercsv.Role, membercsv.Suspended) {
				return false, nil // as in applicationMemberAdd, the details were only for someone new
			}
			return false, err
		}
		if person.member.IsOwner {
			return false, members.ErrOwnerProtected()
		}
	}

	shown := shownCells(caller.Account, person.member)
	if !person.member.Suspended {
		shown[membercsv.Suspended] = no
	}
	differs := func(column membercsv.Column) bool {
		return person.states(column) && norm.NFC.String(person.stated[column]) != norm.NFC.String(shown[column])
	}
	ifDiffers := func(column membercsv.Column) (cell graphql.Omittable[*string]) {
		if differs(column) {
			return graphql.OmittableOf(&person.stated[column])
		}
		return cell
	}
	in := model.MemberUpdateInput{
		AccountID: r.accountID, UserID: person.userID,
		FirstName: ifDiffers(membercsv.FirstName), LastName: ifDiffers(membercsv.LastName), Phone: ifDiffers(membercsv.Phone),
	}
	if differs(membercsv.Role) {
		in.RoleID = graphql.OmittableOf(idOf(person.role))
	}
	if in.FirstName.IsSet() || in.LastName.IsSet() || in.Phone.IsSet() || in.RoleID.IsSet() {
		if _, err := r.Members.UpdateMember(ctx, in); err != nil {
			return false, err
		}
	}
	if differs(membercsv.Suspended) {
		change := r.Members.SuspendMember
		if person.member.Suspended {
			change = r.Members.RestoreMember
		}
		_, err = change(ctx, model.MemberInput{AccountID: r.accountID, UserID: person.userID})
	}
	return slices.ContainsFunc(personColumns, differs), err
}

// place gives a member the row's role in the row's application.
func (r *importRun) place(ctx context.Context, caller access.Standing, row *plannedRow) (changed bool, err error) {
	if row.application == nil {
		return false, nil
	}
	userID, there := row.person.userID, caller.In(row.application)
	held := caller.Account.RoleIn(caller.Account.GrantsOf(userID), row.application.ID)
	mayList := there.Allows(authz.ListApplicationMembers...)
	switch {
	case held == nil:
		_, err = r.add(ctx, row)
		return true, err
	case mayList && (row.applicationRole == nil || row.applicationRole.ID == held.ID):
		return false, nil
	case row.applicationRole == nil:
		return false, there.Require(authz.AddApplicationMembers...) // whose emailLookup tells as much
	}
	_, err = r.Members.UpdateApplicationMember(ctx, model.ApplicationMemberUpdateInput{
		AccountID: r.accountID, ApplicationID: row.application.ID, UserID: userID, RoleID: row.applicationRole.ID,
	})
	return row.applicationRole.ID != held.ID, err
}

func (r *importRun) add(ctx context.Context, row *plannedRow) (*model.Member, error) {
	role := row.applicationRole
	if naming := row.person.applicationRows[row.application.ID]; naming != nil {
		role = naming.applicationRole // a later row may name what this one leaves blank
	}
	profile := profileOf(row.person.stated)
	return r.Members.AddApplicationMember(ctx, model.ApplicationMemberAddInput{
		AccountID: r.accountID, ApplicationID: row.application.ID, Email: row.person.email, RoleID: idOf(role),
		FirstName: profile.FirstName, LastName: profile.LastName, Phone: profile.Phone,
	})
}

func idOf(role *authz.Role) *uuid.UUID {
	if role == nil {
		return nil
	}
	return &role.ID
}
