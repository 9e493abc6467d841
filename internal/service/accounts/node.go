package accounts

import (
	"context"

	"github.com/google/uuid"

	"tenantry/internal/base/store"
	"tenantry/internal/core/access"
	"tenantry/internal/core/model"
)

// AccountNode is `node` for an account.
func (s *Service) AccountNode(ctx context.Context, id uuid.UUID) (model.Node, error) {
	if _, err := s.DB.Account.Get(store.AcrossAccounts(ctx, "the row only says which account to decide in"), id); err != nil {
		return nil, err
	}
	if _, _, err := access.Authorize(ctx, access.Rule{AccountID: id, Who: access.MemberOrOperator}); err != nil {
		return nil, err
	}
	return s.Account(ctx, id)
}

// ApplicationNode is `node` for an application.
func (s *Service) ApplicationNode(ctx context.Context, id uuid.UUID) (model.Node, error) {
	row, err := s.DB.Application.Get(store.AcrossAccounts(ctx, "the row only says which account to decide in"), id)
	if err != nil {
		return nil, err
	}
	_, caller, err := access.Authorize(ctx, access.Rule{AccountID: row.AccountID, Who: access.MemberOrOperator}.In(id))
	return caller.Application, err
}
