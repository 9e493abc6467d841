package graph

import (
	"context"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/internal/core/model"
	"tenantry/internal/service/members"
)

func (r accountResolver) Members(ctx context.Context, _ *model.Account, search *string, status *model.MemberStatus,
	joined *bool, roleID *uuid.UUID, includeSubAccounts *bool, orderBy *model.MemberOrder, first *int, after *string, last *int, before *string,
) (*model.MemberConnection, error) {
	filter := members.Filter{
		Search: search, Status: status, Joined: joined, RoleID: roleID, IncludeSubAccounts: model.OrZero(includeSubAccounts), Order: orderBy,
	}
	return r.s.Members.Members(ctx, guarded(ctx).Account, filter, paging(first, after, last, before))
}

func (r applicationResolver) Members(ctx context.Context, application *ent.Application, search *string, status *model.MemberStatus,
	joined *bool, orderBy *model.MemberOrder, first *int, after *string, last *int, before *string,
) (*model.MemberConnection, error) {
	filter := members.Filter{ApplicationID: &application.ID, Search: search, Status: status, Joined: joined, Order: orderBy}
	return r.s.Members.Members(ctx, guarded(ctx).Account, filter, paging(first, after, last, before))
}

func (r accountResolver) Member(ctx context.Context, _ *model.Account, userID uuid.UUID) (*model.Member, error) {
	return r.s.Members.Member(ctx, userID)
}

func (r applicationResolver) Member(ctx context.Context, application *ent.Application, userID uuid.UUID) (*model.Member, error) {
	return r.s.Members.ApplicationMember(ctx, guarded(ctx).Account, application.ID, userID)
}

func (r accountResolver) EmailLookup(ctx context.Context, _ *model.Account, email string) (*model.EmailLookup, error) {
	return r.s.Members.LookUpEmail(ctx, guarded(ctx), nil, email)
}

func (r applicationResolver) EmailLookup(ctx context.Context, application *ent.Application, email string) (*model.EmailLookup, error) {
	return r.s.Members.LookUpEmail(ctx, guarded(ctx), &application.ID, email)
}

func (r accountResolver) Contact(ctx context.Context, _ *model.Account) (*model.Contact, error) {
	return r.s.Members.Contact(ctx, guarded(ctx).Account)
}

func (r accountResolver) SeatsLeft(ctx context.Context, _ *model.Account) (*int, error) {
	return r.s.Plans.SeatsLeft(ctx, guarded(ctx).Account)
}

func userID(m *model.Member) uuid.UUID { return m.UserID }

func (r mutationResolver) MemberInvite(ctx context.Context, input model.MemberInviteInput) (*model.Member, error) {
	return model.Referable(ctx, input.Ref, userID, func() (*model.Member, error) { return r.s.Members.InviteMember(ctx, input) })
}

func (r mutationResolver) MemberUpdate(ctx context.Context, input model.MemberUpdateInput) (*model.Member, error) {
	return r.s.Members.UpdateMember(ctx, input)
}

func (r mutationResolver) MemberSuspend(ctx context.Context, input model.MemberInput) (*model.Member, error) {
	return r.s.Members.SuspendMember(ctx, input)
}

func (r mutationResolver) MemberRestore(ctx context.Context, input model.MemberInput) (*model.Member, error) {
	return r.s.Members.RestoreMember(ctx, input)
}

func (r mutationResolver) MemberRemove(ctx context.Context, input model.MemberRemoveInput) (*uuid.UUID, error) {
	return done(input.UserID, r.s.Members.RemoveMember(ctx, input))
}

func (r mutationResolver) MemberCredentialsRevoke(ctx context.Context, input model.MemberInput) (*uuid.UUID, error) {
	return done(input.UserID, r.s.Members.RevokeCredentials(ctx, input))
}

func (r mutationResolver) MemberResendInvitation(ctx context.Context, input model.MemberInput) (*model.Member, error) {
	return r.s.Members.ResendInvitation(ctx, input)
}

func (r mutationResolver) ApplicationMemberAdd(ctx context.Context, input model.ApplicationMemberAddInput) (*model.Member, error) {
	return model.Referable(ctx, input.Ref, userID, func() (*model.Member, error) { return r.s.Members.AddApplicationMember(ctx, input) })
}

func (r mutationResolver) ApplicationMemberUpdate(ctx context.Context, input model.ApplicationMemberUpdateInput) (*model.Member, error) {
	return r.s.Members.UpdateApplicationMember(ctx, input)
}

func (r mutationResolver) ApplicationMemberRemove(ctx context.Context, input model.ApplicationMemberRemoveInput) (*uuid.UUID, error) {
	return done(input.UserID, r.s.Members.RemoveApplicationMember(ctx, input))
}

func (r mutationResolver) MembersApply(ctx context.Context, input model.MembersApplyInput) (*model.ImportReport, error) {
	return r.s.Members.Apply(ctx, input)
}
