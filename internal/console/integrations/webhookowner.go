package integrations

import (
	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
)

// webhookOwner is the API for the webhooks of an account, or for those of the platform. All but list and create are
// about the webhook in the path.
type webhookOwner interface {
	screen() webhookScreen
	list(frame.Window) (api.WebhookPage, error)
	create(webhookSettings) (secret string, _ error)
	get() (api.Webhook, error)
	update(webhookSettings) error
	rotate(overlapHours int) (secret string, _ error)
	turnOff() error
	remove() error
	deliveries(frame.Window) (api.DeliveryPage, error)
	sendTest() error
	redeliver(deliveryID string) error
}

// webhookScreen is what differs between the owners' screens.
type webhookScreen struct {
	title, purpose string
	// folder holds the webhooks' pages, and back is where their forms lead.
	folder, back string
	// What the visitor is offered: reading deliveries, making and changing, and turning off or deleting.
	reads, manages, ends bool
}

func (s webhookScreen) at(hook api.Webhook, page string) string {
	return s.folder + "/" + hook.Id + page
}

// webhookSettings is a webhook's form. What is nil stays as it is.
type webhookSettings struct {
	url, description string
	events           []string
	enabled          *bool
	authorization    *string
}

func ownerOf(v *frame.Visit) webhookOwner {
	if v.Account == nil {
		return platformWebhooks{v, v.Request.PathValue("id")}
	}
	return accountWebhooks{v, v.Request.PathValue("id")}
}

// failureOf keeps the error of an operation whose answer says nothing more.
func failureOf[T any](_ T, err error) error { return err }

type accountWebhooks struct {
	*frame.Visit
	id string
}

func (a accountWebhooks) screen() webhookScreen {
	return webhookScreen{
		title: "Webhooks", purpose: "Send this account's audit events to your own systems, signed as Standard Webhooks.",
		folder: a.At("webhooks"), back: a.WebhooksURL(), reads: a.Access().Shows(api.NavigationItemWebhooks),
		manages: a.Access().Offers(api.PageActionManageWebhooks), ends: a.Access().Offers(api.PageActionRevokeApiKey),
	}
}

func (a accountWebhooks) list(w frame.Window) (api.WebhookPage, error) {
	answer, err := api.ListWebhooks(a.Ctx, a.API, a.Account.Id, w.First, w.After, w.Last, w.Before)
	return answer.Account.Webhooks, err
}

func (a accountWebhooks) create(s webhookSettings) (string, error) {
	answer, err := api.CreateWebhook(a.Ctx, a.API, api.WebhookCreateInput{
		AccountId: a.Account.Id, Url: s.url, Description: s.description, Events: s.events, Authorization: *s.authorization,
	})
	return answer.WebhookCreate.Secret, err
}

func (a accountWebhooks) get() (api.Webhook, error) {
	answer, err := api.GetWebhook(a.Ctx, a.API, a.Account.Id, a.id)
	return answer.Account.Webhook, err
}

func (a accountWebhooks) update(s webhookSettings) error {
	return failureOf(api.UpdateWebhook(a.Ctx, a.API, api.WebhookUpdateInput{
		AccountId: a.Account.Id, WebhookId: a.id, Url: s.url, Description: s.description, Events: s.events,
		Enabled: s.enabled, Authorization: s.authorization,
	}))
}

func (a accountWebhooks) rotate(overlapHours int) (string, error) {
	answer, err := api.RotateWebhookSecret(a.Ctx, a.API, a.Account.Id, a.id, overlapHours)
	return answer.WebhookSecretRotate.Secret, err
}

func (a accountWebhooks) turnOff() error {
	return failureOf(api.TurnOffWebhook(a.Ctx, a.API, a.Account.Id, a.id))
}

func (a accountWebhooks) remove() error {
	return failureOf(api.DeleteWebhook(a.Ctx, a.API, api.WebhookDeleteInput{AccountId: a.Account.Id, WebhookId: a.id}))
}

func (a accountWebhooks) deliveries(w frame.Window) (api.DeliveryPage, error) {
	answer, err := api.ListDeliveries(a.Ctx, a.API, a.Account.Id, a.id, w.First, w.After, w.Last, w.Before)
	return answer.Account.Webhook.Deliveries, err
}

func (a accountWebhooks) sendTest() error {
	return failureOf(api.SendTestEvent(a.Ctx, a.API, a.Account.Id, a.id))
}

func (a accountWebhooks) redeliver(deliveryID string) error {
	return failureOf(api.Redeliver(a.Ctx, a.API, api.WebhookRedeliverInput{AccountId: a.Account.Id, DeliveryId: deliveryID}))
}

type platformWebhooks struct {
	*frame.Visit
	id string
}

func (p platformWebhooks) screen() webhookScreen {
	return webhookScreen{
		title: "Platform Webhooks", purpose: "Send the events of every account to your own backend, signed as Standard Webhooks.",
		folder: p.StaffURL("webhooks"), back: p.StaffURL("webhooks"), reads: true, manages: true, ends: true,
	}
}

func (p platformWebhooks) list(w frame.Window) (api.WebhookPage, error) {
	answer, err := api.ListPlatformWebhooks(p.Ctx, p.API, w.First, w.After, w.Last, w.Before)
	return answer.PlatformWebhooks, err
}

func (p platformWebhooks) create(s webhookSettings) (string, error) {
	answer, err := api.CreatePlatformWebhook(p.Ctx, p.API, api.PlatformWebhookCreateInput{
		Url: s.url, Description: s.description, Events: s.events, Authorization: *s.authorization,
	})
	return answer.PlatformWebhookCreate.Secret, err
}

func (p platformWebhooks) get() (api.Webhook, error) {
	answer, err := api.GetPlatformWebhook(p.Ctx, p.API, p.id)
	return answer.PlatformWebhook, err
}

func (p platformWebhooks) update(s webhookSettings) error {
	return failureOf(api.UpdatePlatformWebhook(p.Ctx, p.API, api.PlatformWebhookUpdateInput{
		WebhookId: p.id, Url: s.url, Description: s.description, Events: s.events, Enabled: s.enabled, Authorization: s.authorization,
	}))
}

func (p platformWebhooks) rotate(overlapHours int) (string, error) {
	answer, err := api.RotatePlatformWebhookSecret(p.Ctx, p.API, p.id, overlapHours)
	return answer.PlatformWebhookSecretRotate.Secret, err
}

func (p platformWebhooks) turnOff() error {
	return failureOf(api.TurnOffPlatformWebhook(p.Ctx, p.API, p.id))
}

func (p platformWebhooks) remove() error {
	return failureOf(api.DeletePlatformWebhook(p.Ctx, p.API, p.id))
}

func (p platformWebhooks) deliveries(w frame.Window) (api.DeliveryPage, error) {
	answer, err := api.ListPlatformDeliveries(p.Ctx, p.API, p.id, w.First, w.After, w.Last, w.Before)
	return answer.PlatformWebhook.Deliveries, err
}

func (p platformWebhooks) sendTest() error {
	return failureOf(api.SendPlatformTestEvent(p.Ctx, p.API, p.id))
}

func (p platformWebhooks) redeliver(deliveryID string) error {
	return failureOf(api.RedeliverPlatformEvent(p.Ctx, p.API, deliveryID))
}
