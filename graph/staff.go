package graph

import (
	"context"

	"tenantry/ent"
	"tenantry/internal/core/model"
)

func (r queryResolver) AccountByExternalID(ctx context.Context, externalID string) (*model.Account, error) {
	return r.s.Accounts.ByExternalID(ctx, externalID)
}

func (r queryResolver) FailedMail(ctx context.Context, first *int, after *string, last *int, before *string) (*model.FailedMailConnection, error) {
	return r.s.Staff.FailedMail(ctx, paging(first, after, last, before))
}

func (r accountResolver) Owner(ctx context.Context, account *model.Account) (*ent.User, error) {
	return r.s.Accounts.Owner(ctx, account.ID)
}

func (r accountResolver) Deal(ctx context.Context, account *model.Account) (*model.Deal, error) {
	return r.s.Plans.Deal(ctx, account.ID)
}

func (r mutationResolver) AccountImport(ctx context.Context, input model.AccountImportInput) (*model.AccountImportReport, error) {
	return r.s.Imports.Import(ctx, input)
}

func (r mutationResolver) AccountExternalIDSet(ctx context.Context, input model.AccountExternalIDSetInput) (*model.Account, error) {
	return r.s.changedAccount(ctx, input.AccountID, r.s.Accounts.SetExternalID(ctx, input))
}

func (r mutationResolver) ApplicationExternalIDSet(ctx context.Context, input model.ApplicationExternalIDSetInput) (*ent.Application, error) {
	return r.s.Accounts.SetApplicationExternalID(ctx, input)
}

func (r mutationResolver) ViewAs(ctx context.Context, input model.ViewAsInput) (*model.Session, error) {
	return r.s.Staff.ViewAs(ctx, input)
}
