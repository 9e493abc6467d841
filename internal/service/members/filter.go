package members

import (
	"strings"

	entsql "entgo.io/ent/dialect/sql"
	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/applicationmembership"
	"tenantry/ent/membership"
	"tenantry/ent/predicate"
	"tenantry/ent/user"
	"tenantry/internal/base/page"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/model"
)

// Filter narrows and orders a member list.
type Filter struct {
	// ApplicationID keeps only those who have a role in the application.
	ApplicationID *uuid.UUID
	Search        *string
	Status        *model.MemberStatus
	Joined        *bool
	RoleID        *uuid.UUID
	// IncludeSubAccounts adds those who are only in a sub-account whose members the caller may list.
	IncludeSubAccounts bool
	Order              *model.MemberOrder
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
		conditions = append(conditions, holdingSeat(applicationmembership.FieldApplicationID, *f.ApplicationID))
	}
	if f.RoleID != nil {
		conditions = append(conditions, membership.Or(membership.RoleID(*f.RoleID), holdingSeat(applicationmembership.FieldRoleID, *f.RoleID)))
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

func holdingSeat(column string, id uuid.UUID) predicate.Membership {
	return func(s *entsql.Selector) {
		held := entsql.Table(applicationmembership.Table)
		s.Where(entsql.In(s.C(membership.FieldID),
			entsql.Select(held.C(applicationmembership.FieldMembershipID)).From(held).Where(entsql.EQ(held.C(column), id))))
	}
}

// oncePerPerson keeps an account's own memberships, and for anyone else their oldest among some accounts.
func oncePerPerson(accountID uuid.UUID, among []uuid.UUID) predicate.Membership {
	return membership.Or(membership.AccountID(accountID), func(s *entsql.Selector) {
		other := entsql.Table(membership.Table).As("other")
		others := entsql.Dialect(s.Dialect()).Select(other.C(membership.FieldID)).From(other)
		membership.AccountIDIn(among...)(others)
		s.Where(entsql.NotExists(others.Where(entsql.And(
			entsql.ColumnsEQ(other.C(membership.FieldUserID), s.C(membership.FieldUserID)),
			entsql.Or(entsql.EQ(other.C(membership.FieldAccountID), accountID), entsql.ColumnsLT(other.C(membership.FieldID), s.C(membership.FieldID))),
		))))
	})
}
