package graph

import (
	"context"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/internal/core/access"
	"tenantry/internal/core/model"
)

func (resourceResolver) Kind(_ context.Context, resource *ent.Resource) (model.ResourceKind, error) {
	return model.ResourceKind(resource.Kind), nil
}

func (resourceResolver) Application(ctx context.Context, resource *ent.Resource) (*ent.Application, error) {
	account, err := access.CallerFrom(ctx).Account(ctx, resource.AccountID)
	if account == nil || resource.ApplicationID == uuid.Nil {
		return nil, err
	}
	return account.Application(&resource.ApplicationID)
}

func (r mutationResolver) ResourceCreate(ctx context.Context, input model.ResourceCreateInput) (*ent.Resource, error) {
	return model.Referable(ctx, input.Ref, func(r *ent.Resource) uuid.UUID { return r.ID },
		func() (*ent.Resource, error) { return r.s.Resources.CreateResource(ctx, input) })
}

func (r mutationResolver) ResourceUpdate(ctx context.Context, input model.ResourceUpdateInput) (*ent.Resource, error) {
	return r.s.Resources.UpdateResource(ctx, input)
}

func (r mutationResolver) ResourceDelete(ctx context.Context, input model.ResourceDeleteInput) (*uuid.UUID, error) {
	return done(input.ResourceID, r.s.Resources.DeleteResource(ctx, input))
}

func (r accountResolver) Devices(ctx context.Context, _ *model.Account, search *string, first *int, after *string, last *int, before *string) (*model.ResourceConnection, error) {
	return r.s.Resources.Resources(ctx, nil, model.ResourceKindDevice, search, paging(first, after, last, before))
}

func (r accountResolver) DeviceEndpoints(ctx context.Context, _ *model.Account, search *string, first *int, after *string, last *int, before *string) (*model.ResourceConnection, error) {
	return r.s.Resources.Resources(ctx, nil, model.ResourceKindDeviceEndpoint, search, paging(first, after, last, before))
}

func (r accountResolver) Tags(ctx context.Context, _ *model.Account, search *string, first *int, after *string, last *int, before *string) (*model.ResourceConnection, error) {
	return r.s.Resources.Resources(ctx, nil, model.ResourceKindTag, search, paging(first, after, last, before))
}

func (r accountResolver) Attributes(ctx context.Context, _ *model.Account, search *string, first *int, after *string, last *int, before *string) (*model.ResourceConnection, error) {
	return r.s.Resources.Resources(ctx, nil, model.ResourceKindAttribute, search, paging(first, after, last, before))
}

func (r applicationResolver) Devices(ctx context.Context, in *ent.Application, search *string, first *int, after *string, last *int, before *string) (*model.ResourceConnection, error) {
	return r.s.Resources.Resources(ctx, &in.ID, model.ResourceKindDevice, search, paging(first, after, last, before))
}

func (r applicationResolver) DeviceEndpoints(ctx context.Context, in *ent.Application, search *string, first *int, after *string, last *int, before *string) (*model.ResourceConnection, error) {
	return r.s.Resources.Resources(ctx, &in.ID, model.ResourceKindDeviceEndpoint, search, paging(first, after, last, before))
}

func (r applicationResolver) Dashboards(ctx context.Context, in *ent.Application, search *string, first *int, after *string, last *int, before *string) (*model.ResourceConnection, error) {
	return r.s.Resources.Resources(ctx, &in.ID, model.ResourceKindDashboard, search, paging(first, after, last, before))
}

func (r applicationResolver) Widgets(ctx context.Context, in *ent.Application, search *string, first *int, after *string, last *int, before *string) (*model.ResourceConnection, error) {
	return r.s.Resources.Resources(ctx, &in.ID, model.ResourceKindWidget, search, paging(first, after, last, before))
}

func (r applicationResolver) Alerts(ctx context.Context, in *ent.Application, search *string, first *int, after *string, last *int, before *string) (*model.ResourceConnection, error) {
	return r.s.Resources.Resources(ctx, &in.ID, model.ResourceKindAlert, search, paging(first, after, last, before))
}

func (r applicationResolver) Tags(ctx context.Context, in *ent.Application, search *string, first *int, after *string, last *int, before *string) (*model.ResourceConnection, error) {
	return r.s.Resources.Resources(ctx, &in.ID, model.ResourceKindTag, search, paging(first, after, last, before))
}

func (r applicationResolver) Attributes(ctx context.Context, in *ent.Application, search *string, first *int, after *string, last *int, before *string) (*model.ResourceConnection, error) {
	return r.s.Resources.Resources(ctx, &in.ID, model.ResourceKindAttribute, search, paging(first, after, last, before))
}
