package graph

import (
	"context"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/internal/core/model"
)

func (queryResolver) Application(ctx context.Context, _ uuid.UUID, id *uuid.UUID) (*ent.Application, error) {
	return guarded(ctx).Account.Application(id)
}

func (accountResolver) DefaultApplication(ctx context.Context, _ *model.Account) (*ent.Application, error) {
	return guarded(ctx).Account.DefaultApplication, nil
}

func (accountResolver) MyApplications(ctx context.Context, _ *model.Account) ([]*ent.Application, error) {
	return guarded(ctx).Applications(), nil
}

func (r accountResolver) Applications(ctx context.Context, _ *model.Account, search *string,
	first *int, after *string, last *int, before *string,
) (*model.ApplicationConnection, error) {
	return r.s.Accounts.Applications(ctx, search, paging(first, after, last, before))
}

func (r mutationResolver) ApplicationCreate(ctx context.Context, input model.ApplicationCreateInput) (*ent.Application, error) {
	return model.Referable(ctx, input.Ref, func(a *ent.Application) uuid.UUID { return a.ID },
		func() (*ent.Application, error) { return r.s.Accounts.CreateApplication(ctx, input) })
}

func (r mutationResolver) ApplicationUpdate(ctx context.Context, input model.ApplicationUpdateInput) (*ent.Application, error) {
	return r.s.Accounts.UpdateApplication(ctx, input)
}

func (r mutationResolver) ApplicationSetDefault(ctx context.Context, input model.ApplicationInput) (*ent.Application, error) {
	return r.s.Accounts.SetDefaultApplication(ctx, input)
}

func (r mutationResolver) ApplicationDelete(ctx context.Context, input model.ApplicationDeleteInput) (*uuid.UUID, error) {
	return done(input.ApplicationID, r.s.Accounts.DeleteApplication(ctx, input))
}
