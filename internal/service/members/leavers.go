package admin

import (
	"context"
	"slices"

	"github.com/google/uuid"

	"tenantry/ent/apikey"
	"tenantry/ent/auditevent"
	"tenantry/internal/base/fault"
	"tenantry/internal/core/access"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
)

// RemoveMember removes a member with all their application roles. With Everywhere it goes on to their keys and webhooks,
// and to the sub-accounts where the caller may; it warns if the person keeps something in another.
func (s *Service) RemoveMember(ctx context.Context, in model.MemberRemoveInput) error {
	rule := access.Needs(in.AccountID, authz.DeleteUsers).TakingAway()
	return s.Writes.Do(ctx, rule, func(ctx context.Context, c *write.Change) error {
		if in.UserID == c.Principal.ID {
			return fault.New(fault.Protected, "You cannot remove yourself. Leave the account instead.")
		}
		if err := s.remove(ctx, c, in.UserID, audit.MemberRemoved); err != nil || !orZero(in.Everywhere) {
			return err
		}
		if c.Account.IsSubAccount() {
			return s.endCredentialsOf(ctx, c, in.UserID)
		}
		return s.removeFromTree(ctx, c, in.UserID)
	})
}

func (s *Service) removeFromTree(ctx context.Context, root *write.Change, userID uuid.UUID) error {
	var remains bool
	err := inTree(ctx, root, func(ctx context.Context, c *write.Change) error {
		if !c.Unrestricted().Allows(authz.DeleteUsers) {
			has, err := s.hasAnything(ctx, c.Account, userID)
			remains = remains || has
			return err
		}
		if _, isMember := c.Account.Member(userID); isMember && c != root {
			if err := s.remove(ctx, c, userID, audit.MemberRemoved); err != nil {
				return err
			}
		}
		return s.endCredentialsOf(ctx, c, userID)
	})
	if remains {
		fault.Warn(ctx, fault.NotEverywhere, "This person still has a membership, an API key or a webhook in a sub-account "+
			"where you cannot remove people. Ask the Owner to remove them there.")
	}
	return err
}

// hasAnything reports whether a person is a member of the account that ctx reaches, or has a key or a webhook there.
func (s *Service) hasAnything(ctx context.Context, account *access.Snapshot, userID uuid.UUID) (bool, error) {
	if _, isMember := account.Member(userID); isMember || len(keysOf(account, userID)) > 0 {
		return true, nil
	}
	return s.Webhooks.AnyOf(ctx, userID)
}

// keysOf lists the keys that a person made, by themselves or through other keys, oldest first.
func keysOf(account *access.Snapshot, userID uuid.UUID) (ids []uuid.UUID) {
	for id, key := range account.Keys() {
		if key.Maker() == userID {
			ids = append(ids, id)
		}
	}
	slices.SortFunc(ids, func(a, b uuid.UUID) int { return slices.Compare(a[:], b[:]) })
	return ids
}

// RevokeCredentials revokes the keys and turns off the webhooks of a present or former member of the account.
func (s *Service) RevokeCredentials(ctx context.Context, in model.MemberInput) error {
	rule := access.Needs(in.AccountID, authz.UpdateSettings).TakingAway()
	return s.Writes.Do(ctx, rule, func(ctx context.Context, c *write.Change) error {
		known, err := s.hasAnything(ctx, c.Account, in.UserID)
		if !known && err == nil {
			known, err = s.wasMember(ctx, in.UserID)
		}
		switch {
		case err != nil:
			return err
		case !known:
			return fault.Missing("member")
		}
		return s.endCredentialsOf(ctx, c, in.UserID)
	})
}

// wasMember looks for a trace of a person in the account that ctx reaches. The audit log may have been swept.
func (s *Service) wasMember(ctx context.Context, userID uuid.UUID) (bool, error) {
	found, err := s.DB.AuditEvent.Query().
		Where(auditevent.TargetID(userID), auditevent.ActionIn(string(audit.MemberRemoved), string(audit.MemberLeft))).Exist(ctx)
	if found || err != nil {
		return found, err
	}
	return s.DB.APIKey.Query().Where(apikey.CreatorsHasPrefix(userID.String())).Exist(ctx)
}

func (s *Service) endCredentialsOf(ctx context.Context, c *write.Change, userID uuid.UUID) error {
	for _, id := range keysOf(c.Account, userID) {
		if _, err := s.revoke(ctx, c, id); err != nil {
			return err
		}
	}
	return s.Webhooks.TurnOffAllOf(ctx, c, userID)
}

// Leave ends the signed-in person's own membership.
func (s *Service) Leave(ctx context.Context, accountID uuid.UUID) error {
	return s.Writes.Do(ctx, access.Rule{AccountID: accountID, Who: access.AnyMember}, func(ctx context.Context, c *write.Change) error {
		if _, err := access.SignedInPerson(ctx); err != nil {
			return err
		}
		if c.Subject.IsOwner() {
			return fault.New(fault.Protected, "The Owner cannot leave. The operator can transfer ownership.")
		}
		return s.remove(ctx, c, c.Principal.ID, audit.MemberLeft)
	})
}

func (s *Service) remove(ctx context.Context, c *write.Change, userID uuid.UUID, action audit.Action) error {
	row, err := s.membership(ctx, userID)
	if err != nil {
		return err
	}
	if row.IsOwner {
		return errOwnerProtected()
	}
	c.TouchMember(userID)
	c.Record(audit.Deleted(action, userID, memberStateOf(c.Account, row)))
	return s.DB.Membership.DeleteOneID(row.ID).Exec(ctx)
}
