package members

import (
	"cmp"
	"context"
	"slices"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/membership"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/page"
	"tenantry/internal/base/store"
	"tenantry/internal/core/access"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/model"
)

// Describe converts a membership that was loaded with its user.
func Describe(row *ent.Membership) *model.Member {
	person, status := row.Edges.User, model.MemberStatusActive
	if row.Suspended {
		status = model.MemberStatusSuspended
	}
	return &model.Member{
		ID: row.ID, UserID: row.UserID, AccountID: row.AccountID, Email: person.Email,
		FirstName: cmp.Or(row.FirstName, person.FirstName), LastName: cmp.Or(row.LastName, person.LastName), Phone: row.Phone,
		Status: status, Verified: person.VerifiedAt != nil, InvitationBounced: row.InvitationBounced, CreatedAt: row.CreatedAt, JoinedAt: row.JoinedAt,
		Cohort: &model.Cohort{UserIDs: []uuid.UUID{row.UserID}},
	}
}

// gather makes the members one cohort.
func gather(members []*model.Member) []*model.Member {
	cohort := &model.Cohort{}
	for _, member := range members {
		cohort.UserIDs, member.Cohort = append(cohort.UserIDs, member.UserID), cohort
	}
	return members
}

// Members lists the members of the account.
func (s *Service) Members(ctx context.Context, account *access.Snapshot, filter Filter, args page.Args) (*model.MemberConnection, error) {
	conditions, err := filter.conditions(account, s.Access.Now())
	if err != nil {
		return nil, err
	}
	if filter.RoleID != nil && account.Role(*filter.RoleID) == nil {
		return nil, fault.Missing("role").On("roleId")
	}
	if filter.IncludeSubAccounts && !account.IsSubAccount() && len(account.Tree) > 1 {
		var visible []uuid.UUID
		if ctx, visible, err = whereMembersAreListed(ctx, account); err != nil {
			return nil, err
		}
		conditions = append(conditions, oncePerPerson(account.ID(), visible))
	}
	rows, err := page.Of(ctx, s.DB.Membership.Query().Where(conditions...).WithUser(), args, memberOrder(filter.Order))
	if err != nil {
		return nil, err
	}
	if len(conditions) == 0 {
		rows.Count = func() (int, error) { return account.MemberCount(), nil }
	}
	members := page.Map(rows, Describe)
	gather(members.Nodes())
	if filter.ApplicationID == nil {
		return members, nil
	}
	return members, s.seeIn(ctx, *filter.ApplicationID, members.Nodes()...)
}

// Member returns one member of the account, or NOT_FOUND.
func (s *Service) Member(ctx context.Context, userID uuid.UUID) (*model.Member, error) {
	row, err := s.DB.Membership.Query().Where(membership.UserID(userID)).WithUser().Only(ctx)
	if ent.IsNotFound(err) {
		return nil, fault.Missing("member")
	}
	if err != nil {
		return nil, err
	}
	return Describe(row), nil
}

// MembersByID returns these people's memberships in the accounts that ctx reaches, as one cohort.
func (s *Service) MembersByID(ctx context.Context, userIDs ...uuid.UUID) ([]*model.Member, error) {
	rows, err := s.DB.Membership.Query().Where(membership.UserIDIn(userIDs...)).WithUser().Order(membership.ByID()).All(ctx)
	members := make([]*model.Member, len(rows))
	for i, row := range rows {
		members[i] = Describe(row)
	}
	return gather(members), err
}

// OwnMemberships lists the signed-in person's memberships.
func (s *Service) OwnMemberships(ctx context.Context) ([]*model.Member, error) {
	person, err := access.SignedInPerson(ctx)
	if err != nil {
		return nil, err
	}
	members, err := s.membershipsOf(ctx, person.ID)
	return slices.DeleteFunc(members, func(m *model.Member) bool { return !person.Reaches(m.AccountID) }), err
}

// MembershipsForStaff lists anyone's memberships, with all their roles. It needs staff.
func (s *Service) MembershipsForStaff(ctx context.Context, userID uuid.UUID) ([]*model.Member, error) {
	if _, _, err := access.AuthorizeStaff(ctx); err != nil {
		return nil, err
	}
	members, err := s.membershipsOf(ctx, userID)
	for _, member := range members {
		member.ToStaff = true
	}
	return members, err
}

func (s *Service) membershipsOf(ctx context.Context, userID uuid.UUID) ([]*model.Member, error) {
	members, err := s.MembersByID(store.AcrossAccounts(ctx, "a person's memberships are theirs and staff's to see"), userID)
	if err != nil {
		return nil, err
	}
	accounts := make([]uuid.UUID, len(members))
	for i, member := range members {
		accounts[i] = member.AccountID
	}
	_, err = access.CallerFrom(ctx).Principal(ctx, accounts...) // one read for them all, instead of one for each
	return members, err
}

// Memberships lists a member's memberships in their account's tree, wherever the caller may read members. It loads
// them for the member's whole cohort at once.
func (s *Service) Memberships(ctx context.Context, caller access.Standing, member *model.Member) ([]*model.Member, error) {
	if !caller.IsActive() {
		return nil, nil
	}
	type key struct {
		cohort *model.Cohort
		root   uuid.UUID
	}
	byUser, err := access.Memo(ctx, key{member.Cohort, caller.Account.Root.ID}, func() (map[uuid.UUID][]*model.Member, error) {
		ctx, _, err := whereMembersAreListed(ctx, caller.Account)
		if err != nil {
			return nil, err
		}
		members, err := s.MembersByID(ctx, member.Cohort.UserIDs...)
		byUser := map[uuid.UUID][]*model.Member{}
		for _, m := range members {
			byUser[m.UserID] = append(byUser[m.UserID], m)
		}
		return byUser, err
	})
	return byUser[member.UserID], err
}

// whereMembersAreListed is access.Visible for the accounts of a tree whose members the caller may list.
func whereMembersAreListed(ctx context.Context, account *access.Snapshot) (context.Context, []uuid.UUID, error) {
	return access.Visible(ctx, account.Tree, func(there access.Standing) bool { return there.Allows(authz.ReadUsers) })
}

// Contact describes the account's Owner to its members.
func (s *Service) Contact(ctx context.Context, account *access.Snapshot) (*model.Contact, error) {
	owner, err := s.Member(ctx, account.OwnerID)
	if err != nil {
		return nil, err
	}
	return &model.Contact{Name: model.UnlessZero(owner.Name()), Email: owner.Email}, nil
}
