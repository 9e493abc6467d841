package graph

import (
	"context"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/internal/fault"
	"tenantry/internal/model"
	"tenantry/internal/page"
)

// IntegrationServices is what the resolvers of webhooks and CSV delegate to.
type IntegrationServices struct{}

func (r accountResolver) MemberExport(ctx context.Context, obj *model.Account) (*string, error) {
	return nil, fault.New(fault.Unavailable, "This is not built yet.")
}

func (r mutationResolver) MemberImport(ctx context.Context, input model.MemberImportInput) (*model.ImportReport, error) {
	return nil, fault.New(fault.Unavailable, "This is not built yet.")
}

func (r accountResolver) Webhooks(ctx context.Context, obj *model.Account, first *int, after *string, last *int, before *string) (*page.Connection[*ent.Webhook], error) {
	return nil, fault.New(fault.Unavailable, "This is not built yet.")
}

func (r accountResolver) Webhook(ctx context.Context, obj *model.Account, id uuid.UUID) (*ent.Webhook, error) {
	return nil, fault.New(fault.Unavailable, "This is not built yet.")
}

func (r mutationResolver) WebhookCreate(ctx context.Context, input model.WebhookCreateInput) (*model.CreatedWebhook, error) {
	return nil, fault.New(fault.Unavailable, "This is not built yet.")
}

func (r mutationResolver) WebhookUpdate(ctx context.Context, input model.WebhookUpdateInput) (*ent.Webhook, error) {
	return nil, fault.New(fault.Unavailable, "This is not built yet.")
}

func (r mutationResolver) WebhookDelete(ctx context.Context, input model.WebhookDeleteInput) (*uuid.UUID, error) {
	return nil, fault.New(fault.Unavailable, "This is not built yet.")
}

func (r mutationResolver) WebhookRedeliver(ctx context.Context, input model.WebhookRedeliverInput) (*ent.WebhookDelivery, error) {
	return nil, fault.New(fault.Unavailable, "This is not built yet.")
}

func (r webhookResolver) Events(ctx context.Context, obj *ent.Webhook) ([]string, error) {
	return nil, fault.New(fault.Unavailable, "This is not built yet.")
}

func (r webhookResolver) Deliveries(ctx context.Context, obj *ent.Webhook, first *int, after *string, last *int, before *string) (*page.Connection[*ent.WebhookDelivery], error) {
	return nil, fault.New(fault.Unavailable, "This is not built yet.")
}

func (r webhookDeliveryResolver) Status(ctx context.Context, obj *ent.WebhookDelivery) (model.DeliveryStatus, error) {
	return "", fault.New(fault.Unavailable, "This is not built yet.")
}
