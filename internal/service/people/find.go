package people

import (
	"context"
	"strings"

	entsql "entgo.io/ent/dialect/sql"
	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/membership"
	"tenantry/ent/predicate"
	"tenantry/ent/user"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/page"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/access"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/model"
)

// Users lists every user, or those of one account, oldest first. It needs staff.
func (s *Service) Users(ctx context.Context, search *string, accountID *uuid.UUID, args page.Args) (*model.UserConnection, error) {
	if _, _, err := access.AuthorizeStaff(ctx); err != nil {
		return nil, err
	}
	text, err := valid.OptionalName("search", search)
	if err != nil {
		return nil, err
	}
	query := s.DB.User.Query().Where(user.Ending(false))
	if accountID != nil {
		query.Where(withMembership(membership.AccountID(*accountID)))
	}
	if text != nil {
		id, _ := uuid.Parse(*text) // nobody has the zero id
		query.Where(user.Or(user.ID(id), user.ExternalID(*text), holdingEveryWord(*text)))
	}
	return page.Of(ctx, query, args, page.ByID(func(u *ent.User) uuid.UUID { return u.ID }))
}

func withMembership(which predicate.Membership) predicate.User {
	return func(s *entsql.Selector) {
		members := entsql.Dialect(s.Dialect()).Select(membership.FieldUserID).From(entsql.Table(membership.Table))
		which(members)
		s.Where(entsql.In(s.C(user.FieldID), members))
	}
}

// holdingEveryWord looks in a person's address and own names, and in the names that accounts show for them.
func holdingEveryWord(text string) predicate.User {
	if to, err := valid.PastedEmail(text); err == nil {
		text = to.Email
	}
	var conditions []predicate.User
	for word := range strings.FieldsSeq(text) {
		key := valid.SortKey(word)
		conditions = append(conditions, user.Or(
			user.EmailContains(strings.ToLower(word)), user.EmailIn(valid.Spellings(word)...), user.FirstNameContainsFold(word), user.LastNameContainsFold(word),
			withMembership(membership.Or(membership.SortEmailContains(key), membership.SortFirstNameContains(key), membership.SortLastNameContains(key)))))
	}
	return user.And(conditions...)
}

// User returns one user, or NOT_FOUND. It needs staff.
func (s *Service) User(ctx context.Context, id uuid.UUID) (*ent.User, error) {
	if _, _, err := access.AuthorizeStaff(ctx); err != nil {
		return nil, err
	}
	return s.get(ctx, id)
}

func (s *Service) get(ctx context.Context, id uuid.UUID) (*ent.User, error) {
	person, err := s.DB.User.Query().Where(user.ID(id), user.Ending(false)).Only(ctx)
	if ent.IsNotFound(err) {
		return nil, fault.Missing("user")
	}
	return person, err
}

// ByExternalID returns the user with one of the vendor's ids, or nil. It needs staff.
func (s *Service) ByExternalID(ctx context.Context, externalID string) (*ent.User, error) {
	if _, _, err := access.AuthorizeStaff(ctx); err != nil {
		return nil, err
	}
	person, err := s.DB.User.Query().Where(user.ExternalID(strings.TrimSpace(externalID)), user.Ending(false)).Only(ctx)
	return person, ent.MaskNotFound(err)
}

// SetExternalID sets or clears the vendor's own id for a person. It needs staff.
func (s *Service) SetExternalID(ctx context.Context, in model.UserExternalIDSetInput) (after *ent.User, err error) {
	_, staff, err := access.AuthorizeStaff(ctx)
	if err != nil {
		return nil, err
	}
	externalID, err := model.ExternalID(in.ExternalID)
	if err != nil {
		return nil, err
	}
	err = s.DB.InTx(ctx, func(ctx context.Context) error {
		before, err := s.lock(ctx, in.UserID)
		if err != nil {
			return err
		}
		update := s.DB.User.UpdateOneID(before.ID)
		model.SetOrClear(externalID, update.Mutation().SetExternalID, update.Mutation().ClearExternalID)
		if after, err = update.Save(ctx); ent.IsConstraintError(err) {
			return fault.New(fault.Conflict, "Another user has this id.").On("externalId")
		} else if err != nil {
			return err
		}
		return s.Writes.RecordOnUser(ctx, staff.StaffActor(), audit.Changed(audit.UserUpdated, after.ID, audit.StateOf(before), audit.StateOf(after)))
	})
	return after, err
}

// lock is get for a transaction that is about to change the user.
func (s *Service) lock(ctx context.Context, id uuid.UUID) (*ent.User, error) {
	if err := s.DB.User.Update().Where(user.ID(id)).AddTrialsOpened(0).Exec(ctx); err != nil {
		return nil, err
	}
	return s.get(ctx, id)
}
