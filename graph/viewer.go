package graph

import (
	"context"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/internal/base/fault"
	"tenantry/internal/core/access"
	"tenantry/internal/core/model"
)

func (r queryResolver) Viewer(ctx context.Context) (*model.Viewer, error) {
	principal, err := access.CallerFrom(ctx).Principal(ctx)
	if fault.Is(err, fault.Unauthenticated) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	viewer := &model.Viewer{
		Kind: model.ActorKind(principal.Kind), AccountID: principal.AccountID, CanCreateAccount: r.s.Accounts.MayCreateAccount(principal),
		IsStaff: principal.Staff, SelfService: r.s.People.ServesThemselves(principal), SignedInRecently: r.s.People.SignedInRecently(principal),
	}
	if principal.Viewing != nil {
		viewer.ViewAs = &model.ViewAs{AccountID: *principal.Viewing, StaffName: principal.Name, ExpiresAt: *principal.ExpiresAt}
	}
	return viewer, nil
}

func (r viewerResolver) Sessions(ctx context.Context, _ *model.Viewer) ([]*model.UserSession, error) {
	return r.s.SignIn.OwnSessions(ctx)
}

func (r viewerResolver) User(ctx context.Context, viewer *model.Viewer) (*ent.User, error) {
	if viewer.Kind != model.ActorKindUser {
		return nil, nil
	}
	return r.s.Members.Viewer(ctx)
}

func (r viewerResolver) Memberships(ctx context.Context, viewer *model.Viewer) ([]*model.Member, error) {
	if viewer.Kind != model.ActorKindUser {
		return nil, nil
	}
	return r.s.Members.OwnMemberships(ctx)
}

func (r mutationResolver) ViewerUpdate(ctx context.Context, input model.ViewerUpdateInput) (*ent.User, error) {
	return r.s.Members.UpdateViewer(ctx, input)
}

func (r mutationResolver) SignInRequest(ctx context.Context, input model.SignInRequestInput) (*bool, error) {
	return done(true, r.s.SignIn.Request(ctx, input))
}

func (r mutationResolver) SignInComplete(ctx context.Context, input model.SignInCompleteInput) (*model.Session, error) {
	return r.s.SignIn.Complete(ctx, input)
}

func (r mutationResolver) SignOut(ctx context.Context, input *model.SignOutInput) (*bool, error) {
	return done(true, r.s.SignIn.SignOut(ctx, input != nil && input.Everywhere != nil && *input.Everywhere))
}

func (r mutationResolver) SessionRevoke(ctx context.Context, input model.SessionRevokeInput) (*uuid.UUID, error) {
	return done(input.SessionID, r.s.SignIn.RevokeSession(ctx, input.SessionID))
}
