package accounts

import (
	"context"
	"strings"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/account"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/store"
	"tenantry/internal/core/access"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
)

// This file has what only staff do with accounts and applications.

type accountState struct {
	Name       string  `json:"name"`
	ExternalID *string `json:"externalId,omitempty"`
}

func errIDTaken(what string) error {
	return fault.New(fault.Conflict, "Another %s has this id.", what).On("externalId")
}

// SetExternalID sets or clears the vendor's own id for an account.
func (s *Service) SetExternalID(ctx context.Context, in model.AccountExternalIDSetInput) error {
	return s.Writes.Do(ctx, access.Rule{AccountID: in.AccountID, Who: access.StaffOnly}, func(ctx context.Context, c *write.Change) error {
		externalID, err := model.ExternalID(in.ExternalID)
		if err != nil {
			return err
		}
		before, update := c.Account.Account, s.DB.Account.UpdateOneID(c.AccountID)
		model.SetOrClear(externalID, update.Mutation().SetExternalID, update.Mutation().ClearExternalID)
		c.Touched.Account = true
		c.Record(audit.Changed(audit.AccountUpdated, c.AccountID, accountState{before.Name, before.ExternalID}, accountState{before.Name, externalID}))
		if err = update.Exec(ctx); ent.IsConstraintError(err) {
			return errIDTaken("account")
		}
		return err
	})
}

// SetApplicationExternalID is SetExternalID for an application.
func (s *Service) SetApplicationExternalID(ctx context.Context, in model.ApplicationExternalIDSetInput) (*ent.Application, error) {
	rule := access.Rule{AccountID: in.AccountID, Who: access.StaffOnly}.In(in.ApplicationID)
	return write.Returning(ctx, s.Writes, rule, func(ctx context.Context, c *write.Change) (*ent.Application, error) {
		externalID, err := model.ExternalID(in.ExternalID)
		if err != nil {
			return nil, err
		}
		update := s.DB.Application.UpdateOneID(in.ApplicationID)
		model.SetOrClear(externalID, update.Mutation().SetExternalID, update.Mutation().ClearExternalID)
		row, err := saveApplication(ctx, c, audit.ApplicationUpdated, update)
		if ent.IsConstraintError(err) {
			return nil, errIDTaken(c.Account.Say("application of the account"))
		}
		return row, err
	})
}

// ByExternalID returns the account with one of the vendor's ids, or nil.
func (s *Service) ByExternalID(ctx context.Context, externalID string) (*model.Account, error) {
	if _, _, err := access.AuthorizeStaff(ctx); err != nil {
		return nil, err
	}
	id, err := s.DB.Account.Query().Where(account.ExternalID(strings.TrimSpace(externalID))).OnlyID(store.AcrossAccounts(ctx, "staff find any account"))
	if err != nil {
		return nil, ent.MaskNotFound(err)
	}
	return s.Account(ctx, id)
}

// Owner returns an account's Owner.
func (s *Service) Owner(ctx context.Context, accountID uuid.UUID) (*ent.User, error) {
	_, staff, err := access.Authorize(ctx, access.Rule{AccountID: accountID, Who: access.StaffOnly})
	if err != nil {
		return nil, err
	}
	return s.DB.User.Get(ctx, staff.Account.OwnerID)
}
