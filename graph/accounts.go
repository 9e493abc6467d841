package graph

import (
	"context"

	"github.com/google/uuid"

	"tenantry/internal/core/model"
)

func (r queryResolver) Account(ctx context.Context, id uuid.UUID) (*model.Account, error) {
	return r.s.Accounts.Account(ctx, id)
}

func (r accountResolver) Parent(ctx context.Context, account *model.Account) (*model.Account, error) {
	if account.ParentID == nil {
		return nil, nil
	}
	return r.s.visibleAccount(ctx, *account.ParentID)
}

func (r accountResolver) SubAccounts(ctx context.Context, _ *model.Account,
	first *int, after *string, last *int, before *string,
) (*model.AccountConnection, error) {
	return r.s.Accounts.SubAccounts(ctx, guarded(ctx).Account, paging(first, after, last, before))
}

func accountID(a *model.Account) uuid.UUID { return a.ID }

func (r mutationResolver) AccountCreate(ctx context.Context, input model.AccountCreateInput) (*model.Account, error) {
	return model.Referable(ctx, input.Ref, accountID, func() (*model.Account, error) {
		id, err := r.s.Accounts.CreateAccount(ctx, input)
		return r.s.changedAccount(ctx, id, err)
	})
}

func (r mutationResolver) AccountUpdate(ctx context.Context, input model.AccountUpdateInput) (*model.Account, error) {
	return r.s.changedAccount(ctx, input.AccountID, r.s.Accounts.UpdateAccount(ctx, input))
}

func (r mutationResolver) AccountDelete(ctx context.Context, input model.AccountDeleteInput) (*uuid.UUID, error) {
	return done(input.AccountID, r.s.Accounts.DeleteAccount(ctx, input))
}

func (r mutationResolver) AccountLeave(ctx context.Context, input model.AccountInput) (*uuid.UUID, error) {
	return done(input.AccountID, r.s.Members.Leave(ctx, input.AccountID))
}

func (r mutationResolver) AccountOwnerTransfer(ctx context.Context, input model.MemberInput) (*model.Account, error) {
	return r.s.changedAccount(ctx, input.AccountID, r.s.Members.TransferOwnership(ctx, input))
}

func (r mutationResolver) SubAccountCreate(ctx context.Context, input model.SubAccountCreateInput) (*model.Account, error) {
	return model.Referable(ctx, input.Ref, accountID, func() (*model.Account, error) {
		id, err := r.s.Accounts.CreateSubAccount(ctx, input)
		return r.s.changedAccount(ctx, id, err)
	})
}

func (r mutationResolver) SubAccountUpdate(ctx context.Context, input model.SubAccountUpdateInput) (*model.Account, error) {
	return r.s.changedAccount(ctx, input.SubAccountID, r.s.Accounts.UpdateSubAccount(ctx, input))
}

func (r mutationResolver) SubAccountDelete(ctx context.Context, input model.SubAccountDeleteInput) (*uuid.UUID, error) {
	return done(input.SubAccountID, r.s.Accounts.DeleteSubAccount(ctx, input))
}
