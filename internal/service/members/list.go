package members

import (
	"cmp"
	"context"
	"slices"
	"strings"

	entsql "entgo.io/ent/dialect/sql"
	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/applicationmembership"
	"tenantry/ent/membership"
	"tenantry/ent/predicate"
	"tenantry/ent/user"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/page"
	"tenantry/internal/base/store"
	"tenantry/internal/base/valid"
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

// Filter narrows and orders a member list.
type Filter struct {
	// ApplicationID keeps only those who have a role in the application.
	ApplicationID *uuid.UUID
	Search        *string
	Status        *model.MemberStatus
	Joined        *bool
	Order         *model.MemberOrder
}

// Members lists the members of the account.
func (s *Service) Members(ctx context.Context, account *access.Snapshot, filter Filter, args page.Args) (*model.MemberConnection, error) {
	conditions, err := filter.conditions()
	if err != nil {
		return nil, err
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

func (f Filter) conditions() ([]predicate.Membership, error) {
	key, err := valid.SearchKey(f.Search)
	if err != nil {
		return nil, err
	}
	var conditions []predicate.Membership
	for word := range strings.FieldsSeq(key) {
		if to, err := valid.PastedEmail(word); err == nil {
			word = valid.EmailSortKey(to.Email)
		}
		matches := membership.Or(membership.SortEmailContains(word), membership.SortFirstNameContains(word), membership.SortLastNameContains(word))
		if strings.Contains(word, "xn--") { // the key has the domain in its own letters, and a stored login may not
			matches = membership.Or(matches, membership.HasUserWith(user.EmailContains(word)))
		}
		conditions = append(conditions, matches)
	}
	if f.Status != nil {
		conditions = append(conditions, membership.Suspended(*f.Status == model.MemberStatusSuspended))
	}
	if f.Joined != nil && *f.Joined {
		conditions = append(conditions, membership.JoinedAtNotNil())
	} else if f.Joined != nil {
		conditions = append(conditions, membership.JoinedAtIsNil())
	}
	if f.ApplicationID != nil {
		conditions = append(conditions, func(s *entsql.Selector) {
			held := entsql.Table(applicationmembership.Table)
			s.Where(entsql.In(s.C(membership.FieldID), entsql.Select(held.C(applicationmembership.FieldMembershipID)).
				From(held).Where(entsql.EQ(held.C(applicationmembership.FieldApplicationID), *f.ApplicationID))))
		})
	}
	return conditions, nil
}

func memberOrder(given *model.MemberOrder) page.Order[*ent.Membership] {
	by := func(column string, fold func(string) string, key func(*ent.Membership) string) page.Order[*ent.Membership] {
		return page.Order[*ent.Membership]{
			Column:     column,
			Refold:     fold,
			Descending: model.OrZero(given).Direction == model.OrderDirectionDesc,
			Position:   func(m *ent.Membership) page.Position { return page.Position{Key: key(m), ID: m.ID} },
		}
	}
	switch model.OrZero(given).Field {
	case model.MemberOrderFieldFirstName:
		return by(membership.FieldSortFirstName, valid.SortKey, func(m *ent.Membership) string { return m.SortFirstName })
	case model.MemberOrderFieldLastName:
		return by(membership.FieldSortLastName, valid.SortKey, func(m *ent.Membership) string { return m.SortLastName })
	case model.MemberOrderFieldCreatedAt:
		return by("", nil, func(*ent.Membership) string { return "" })
	default:
		return by(membership.FieldSortEmail, valid.EmailSortKey, func(m *ent.Membership) string { return m.SortEmail })
	}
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
		ctx, _, err := access.Visible(ctx, caller.Account.Tree, func(there access.Standing) bool { return there.Allows(authz.ReadUsers) })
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
