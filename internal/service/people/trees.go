package people

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/account"
	"tenantry/ent/membership"
	"tenantry/ent/user"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/store"
	"tenantry/internal/core/access"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/write"
)

// This file has the steps that a change of address and an erasure share.

func everywhere(ctx context.Context) context.Context {
	return store.AcrossAccounts(ctx, "a person may be in any account")
}

// inEach makes a change in each of some accounts, as the context's caller, who is Tenantry itself. It skips what has gone.
func (s *Service) inEach(ctx context.Context, accounts []uuid.UUID, change func(context.Context, *write.Change) error) error {
	for _, id := range distinct(accounts) {
		if err := s.Writes.Do(ctx, access.Rule{AccountID: id, Who: access.StaffOnly}, change); err != nil && !fault.Is(err, fault.NotFound) {
			return err
		}
	}
	return nil
}

// accountsOf lists the accounts that a person is a member of.
func (s *Service) accountsOf(ctx context.Context, userID uuid.UUID) (accounts []uuid.UUID, err error) {
	err = s.DB.Membership.Query().Where(membership.UserID(userID)).Select(membership.FieldAccountID).Scan(everywhere(ctx), &accounts)
	return accounts, err
}

// deleteOnceDetached deletes a user unless an invitation that was under way has made them a member again.
func (s *Service) deleteOnceDetached(ctx context.Context, userID uuid.UUID, entry audit.Entry) (done bool, err error) {
	caller, err := access.CallerFrom(ctx).Principal(ctx)
	if err != nil {
		return false, err
	}
	err = s.DB.InTx(ctx, func(ctx context.Context) error {
		// Changing the address, unlike any other column, waits for whoever has written a row that refers to them.
		exists, err := s.DB.User.Update().Where(user.ID(userID)).SetEmail(write.NewID().String()).Save(ctx)
		if err != nil || exists == 0 {
			return err
		}
		if accounts, err := s.accountsOf(ctx, userID); err != nil || len(accounts) > 0 {
			return cmp.Or(err, errAttached)
		}
		if err := s.DB.User.DeleteOneID(userID).Exec(ctx); err != nil {
			return err
		}
		return s.Writes.RecordOnUser(ctx, caller.Actor(), entry)
	})
	if errors.Is(err, errAttached) {
		return false, nil
	}
	return err == nil, err
}

var errAttached = errors.New("people: the user is a member again")

// refuseOwner returns CONFLICT, in a sentence with a place for the accounts' names, if a person owns any.
func (s *Service) refuseOwner(ctx context.Context, userID uuid.UUID, format string) error {
	const mostNamed = 3
	names, err := s.DB.Membership.Query().Where(membership.UserID(userID), membership.IsOwner(true)).QueryAccount().
		Where(account.ParentIDIsNil()).Order(account.ByID()).Limit(mostNamed + 1).Select(account.FieldName).Strings(everywhere(ctx))
	if err != nil || len(names) == 0 {
		return err
	}
	listed := "“" + strings.Join(names[:min(len(names), mostNamed)], "”, “") + "”"
	if len(names) > mostNamed {
		listed += " and more"
	}
	return fault.New(fault.Conflict, format, listed)
}

// idsOf returns a user's id, and those of the users whom they have absorbed.
func idsOf(person *ent.User) []uuid.UUID {
	ids := []uuid.UUID{person.ID}
	for text := range strings.FieldsSeq(person.Absorbed) {
		ids = append(ids, uuid.MustParse(text))
	}
	return ids
}

func distinct(ids []uuid.UUID) []uuid.UUID {
	slices.SortFunc(ids, func(a, b uuid.UUID) int { return bytes.Compare(a[:], b[:]) })
	return slices.Compact(ids)
}
