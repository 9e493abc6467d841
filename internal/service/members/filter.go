package members

import (
	"strings"
	"time"

	entsql "entgo.io/ent/dialect/sql"
	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/applicationmembership"
	"tenantry/ent/group"
	"tenantry/ent/groupgrant"
	"tenantry/ent/groupmembership"
	"tenantry/ent/membership"
	"tenantry/ent/predicate"
	"tenantry/ent/user"
	"tenantry/internal/base/page"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/access"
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
	GroupID       *uuid.UUID
	// IncludeSubAccounts adds those who are only in a sub-account whose members the caller may list.
	IncludeSubAccounts bool
	Order              *model.MemberOrder
}

func (f Filter) conditions(account *access.Snapshot, now time.Time) ([]predicate.Membership, error) {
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
		conditions = append(conditions, holdingSeat(account, applicationmembership.FieldApplicationID, *f.ApplicationID, now))
	}
	if id := f.RoleID; id != nil {
		conditions = append(conditions, membership.Or(
			membership.RoleID(*id), membership.And(membership.RoleIDIsNil(), membership.EndingRoleID(*id), membership.RoleExpiresAtGT(now)),
			holdingSeat(account, applicationmembership.FieldRoleID, *id, now), inGroups(group.Table, group.FieldID, group.FieldRoleID, *id, now)))
	}
	if f.GroupID != nil {
		conditions = append(conditions, granted(groupmembership.Table, now, groupmembership.GroupID(*f.GroupID)))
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

// notEnded keeps the application roles, or places in groups, that are in force.
func notEnded(now time.Time) func(*entsql.Selector) {
	return entsql.OrPredicates(entsql.FieldIsNull(groupmembership.FieldExpiresAt), entsql.FieldGT(groupmembership.FieldExpiresAt, now))
}

// granted keeps the members who have a matching row in force in either of those tables.
func granted(table string, now time.Time, matches func(*entsql.Selector)) predicate.Membership {
	return func(s *entsql.Selector) {
		rows := entsql.Dialect(s.Dialect()).Select(groupmembership.FieldMembershipID).From(entsql.Table(table))
		matches(rows)
		notEnded(now)(rows)
		s.Where(entsql.In(s.C(membership.FieldID), rows))
	}
}

// inGroups keeps the members of the groups that a table names, in its rows that have an id in another column.
func inGroups(table, groupColumn, column string, id uuid.UUID, now time.Time) predicate.Membership {
	return granted(groupmembership.Table, now, func(places *entsql.Selector) {
		t := entsql.Table(table)
		places.Where(entsql.In(places.C(groupmembership.FieldGroupID), entsql.Select(t.C(groupColumn)).From(t).Where(entsql.EQ(t.C(column), id))))
	})
}

// holdingSeat keeps those who have an application role, their own or a group's, with an id in a column of both tables.
func holdingSeat(account *access.Snapshot, column string, id uuid.UUID, now time.Time) predicate.Membership {
	own := granted(applicationmembership.Table, now, entsql.FieldEQ(column, id))
	if account.GroupCount() == 0 {
		return own
	}
	return membership.Or(own, inGroups(groupgrant.Table, groupgrant.FieldGroupID, column, id, now))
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
