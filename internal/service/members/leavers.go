package members

import (
	"context"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/auditevent"
	"tenantry/internal/base/fault"
	"tenantry/internal/core/access"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
	"tenantry/internal/service/keys"
)

// RemoveMember removes a member with all their application roles. With Everywhere it goes on to their keys and webhooks,
// and to the sub-accounts where the caller may; it warns if the person keeps something in another.
func (s *Service) RemoveMember(ctx context.Context, in model.MemberRemoveInput) error {
	rule := access.Needs(in.AccountID, authz.DeleteUsers).TakingAway()
	return s.Writes.Do(ctx, rule, func(ctx context.Context, c *write.Change) error {
		if in.UserID == c.Principal.ID {
			return fault.New(fault.Protected, "You cannot remove yourself. Leave the account instead.")
		}
		if err := s.remove(ctx, c, in.UserID, audit.MemberRemoved); err != nil || !model.OrZero(in.Everywhere) {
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
	err := root.ForTree(ctx, func(ctx context.Context, c *write.Change) error {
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
	if _, isMember := account.Member(userID); isMember || len(keys.MadeBy(account, userID)) > 0 {
		return true, nil
	}
	return s.Webhooks.AnyOf(ctx, userID)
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
	made, err := s.Keys.EverMadeBy(ctx, userID)
	return len(made) > 0, err
}

func (s *Service) endCredentialsOf(ctx context.Context, c *write.Change, userID uuid.UUID) error {
	if err := s.Keys.RevokeAllOf(ctx, c, userID); err != nil {
		return err
	}
	return s.Webhooks.TurnOffAllOf(ctx, c, userID)
}

// Leave ends the signed-in person's own membership. Someone who is suspended can only decline an invitation.
func (s *Service) Leave(ctx context.Context, accountID uuid.UUID) error {
	return s.Writes.Do(ctx, access.Rule{AccountID: accountID, Who: access.EvenSuspended}, func(ctx context.Context, c *write.Change) error {
		if _, err := access.SignedInPerson(ctx); err != nil {
			return err
		}
		if err := authz.RequireMember(c.Subject); err != nil && !c.Account.GrantsOf(c.Principal.ID).Pending {
			return err
		}
		if c.Subject.IsOwner() {
			return fault.New(fault.Protected, "The Owner cannot leave. Contact support to have ownership transferred first.")
		}
		return s.depart(ctx, c, c.Principal.ID, audit.MemberLeft)
	})
}

// Dismiss takes someone who is being erased out of a change's account, and ends their keys and webhooks there.
func (s *Service) Dismiss(ctx context.Context, c *write.Change, userID uuid.UUID) error {
	action := audit.MemberRemoved
	if c.Actor().Kind == access.Person {
		action = audit.MemberLeft
	}
	if _, isMember := c.Account.Member(userID); isMember {
		if err := s.depart(ctx, c, userID, action); err != nil {
			return err
		}
	}
	return s.endCredentialsOf(ctx, c, userID)
}

// depart is remove where the account had no say, so that a suspension leaves its mark.
func (s *Service) depart(ctx context.Context, c *write.Change, userID uuid.UUID, action audit.Action) error {
	row, err := s.memberOf(ctx, c, userID)
	if err == nil && row.Suspended {
		err = s.mark(ctx, c, row.Edges.User)
	}
	if err != nil {
		return err
	}
	return s.remove(ctx, c, userID, action)
}

func (s *Service) remove(ctx context.Context, c *write.Change, userID uuid.UUID, action audit.Action) error {
	row, err := s.memberOf(ctx, c, userID)
	if err != nil {
		return err
	}
	if row.IsOwner {
		return errOwnerProtected()
	}
	c.Record(audit.Deleted(action, userID, memberStateOf(c.Account, row)))
	s.rosterOf(ctx, c).remove(c, row)
	return nil
}

// Creator describes who made a key or a webhook of an account. It is nil unless the caller is that person or may list
// such things.
func (s *Service) Creator(ctx context.Context, accountID, userID uuid.UUID) (*model.Creator, error) {
	caller, err := access.StandingIn(ctx, accountID)
	if err != nil || (caller.Principal.ID != userID && !caller.Unrestricted().Allows(authz.ReadSettings)) {
		return nil, err
	}
	type key struct{ creator uuid.UUID }
	return access.Memo(ctx, key{userID}, func() (*model.Creator, error) {
		person, err := s.DB.User.Get(ctx, userID)
		if err != nil {
			return nil, ent.MaskNotFound(err)
		}
		return &model.Creator{UserID: person.ID, Email: person.Email}, nil
	})
}
