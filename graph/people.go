package graph

import (
	"context"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/internal/core/model"
)

func (r queryResolver) Users(ctx context.Context, search *string, accountID *uuid.UUID,
	first *int, after *string, last *int, before *string,
) (*model.UserConnection, error) {
	return r.s.People.Users(ctx, search, accountID, paging(first, after, last, before))
}

func (r queryResolver) User(ctx context.Context, id uuid.UUID) (*ent.User, error) {
	return r.s.People.User(ctx, id)
}

func (r queryResolver) UserByExternalID(ctx context.Context, externalID string) (*ent.User, error) {
	return r.s.People.ByExternalID(ctx, externalID)
}

func (r userResolver) IsStaff(ctx context.Context, person *ent.User) (*bool, error) {
	return done(r.s.Staff.Has(ctx, person.ID))
}

func (r userResolver) Memberships(ctx context.Context, person *ent.User) ([]*model.Member, error) {
	return r.s.Members.MembershipsForStaff(ctx, person.ID)
}

func (r userResolver) Sessions(ctx context.Context, person *ent.User) ([]*model.UserSession, error) {
	return r.s.SignIn.Sessions(ctx, person.ID)
}

func (r userResolver) Export(ctx context.Context, person *ent.User) (*string, error) {
	return done(r.s.People.Export(ctx, person.ID))
}

func (r viewerResolver) Export(ctx context.Context, _ *model.Viewer) (*string, error) {
	return done(r.s.People.ExportOwn(ctx))
}

func (r mutationResolver) ViewerEmailChange(ctx context.Context, input model.ViewerEmailChangeInput) (*bool, error) {
	return done(true, r.s.People.RequestEmail(ctx, input))
}

func (r mutationResolver) ViewerEmailConfirm(ctx context.Context, input model.ViewerEmailConfirmInput) (*ent.User, error) {
	return r.s.People.ConfirmEmail(ctx, input.Token)
}

func (r mutationResolver) ViewerDelete(ctx context.Context, input model.ViewerDeleteInput) (*uuid.UUID, error) {
	return done(r.s.People.EraseSelf(ctx, input))
}

func (r mutationResolver) UserEmailSet(ctx context.Context, input model.UserEmailSetInput) (*ent.User, error) {
	return r.s.People.SetEmail(ctx, input)
}

func (r mutationResolver) UserErase(ctx context.Context, input model.UserEraseInput) (*uuid.UUID, error) {
	return done(input.UserID, r.s.People.Erase(ctx, input))
}

func (r mutationResolver) UserExternalIDSet(ctx context.Context, input model.UserExternalIDSetInput) (*ent.User, error) {
	return r.s.People.SetExternalID(ctx, input)
}
