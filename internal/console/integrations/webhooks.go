package integrations

import (
	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
	"tenantry/internal/console/ui"
)

func showWebhooks(v *frame.Visit) error {
	w := v.Window()
	answer, err := api.ListWebhooks(v.Ctx, v.API, v.Account.Id, w.First, w.After, w.Last, w.Before)
	if err != nil {
		return err
	}
	return v.Render("Webhooks", webhooksPage(v, answer.Account.Webhooks))
}

func webhookInPath(v *frame.Visit) (api.Webhook, error) {
	answer, err := api.GetWebhook(v.Ctx, v.API, v.Account.Id, v.Request.PathValue("id"))
	return answer.Account.Webhook, err
}

// openWebhookForm shows a webhook's settings as they were sent, or else as they are saved. A new one has no id.
func openWebhookForm(v *frame.Visit, title, button string, hook api.Webhook) error {
	actions, err := v.AuditActions()
	if err != nil {
		return err
	}
	if v.Posted() {
		hook.Events, hook.Enabled = v.Form.Values["events"], v.Form.Values.Has("enabled")
	}
	return v.Ask(ui.Action{Title: title, Button: button, Back: v.WebhooksURL()}, webhookFields(v, hook, actions))
}

// initialSwitch is what the switch would have sent when its page was first drawn.
func initialSwitch(v *frame.Visit, hook api.Webhook) string {
	switch {
	case v.Posted():
		return v.Form.Initial("enabled")
	case hook.Enabled:
		return "on"
	default:
		return ""
	}
}

func showNewWebhook(v *frame.Visit) error {
	return openWebhookForm(v, "New webhook", "Create webhook", api.Webhook{})
}

func createWebhook(v *frame.Visit) error {
	answer, err := api.CreateWebhook(v.Ctx, v.API, api.WebhookCreateInput{
		AccountId: v.Account.Id, Url: v.Form.Get("url"), Description: v.Form.Get("description"), Events: v.Form.Values["events"],
	})
	if err != nil {
		return v.Refused(err, showNewWebhook)
	}
	return v.Render("New webhook", frame.ShownOnce("The webhook is ready", "Signing secret", answer.WebhookCreate.Secret, v.WebhooksURL()))
}

func showEditWebhook(v *frame.Visit) error {
	hook, err := webhookInPath(v)
	if err != nil {
		return err
	}
	return openWebhookForm(v, "Edit webhook", "Save webhook", hook)
}

func updateWebhook(v *frame.Visit) error {
	// Sent only if it was switched, so that an old page does not undo a turning off.
	var enabled *bool
	if v.Form.Get("enabled") != v.Form.Initial("enabled") {
		enabled = new(v.Form.Values.Has("enabled"))
	}
	_, err := api.UpdateWebhook(v.Ctx, v.API, api.WebhookUpdateInput{
		AccountId: v.Account.Id, WebhookId: v.Request.PathValue("id"), Url: v.Form.Get("url"), Description: v.Form.Get("description"),
		Events: v.Form.Values["events"], Enabled: enabled,
	})
	if err != nil {
		return v.Refused(err, showEditWebhook)
	}
	return v.Done(v.WebhooksURL(), "The webhook is saved.")
}

func showTurnOffWebhook(v *frame.Visit) error {
	hook, err := webhookInPath(v)
	if err != nil {
		return err
	}
	return v.Ask(ui.Action{
		Title: "Turn this webhook off?", Button: "Turn off", Back: v.WebhooksURL(),
		Text: "Nothing is sent to " + hook.Url + " until it is turned on again.",
	})
}

func turnOffWebhook(v *frame.Visit) error {
	if _, err := api.TurnOffWebhook(v.Ctx, v.API, v.Account.Id, v.Request.PathValue("id")); err != nil {
		return v.Refused(err, showTurnOffWebhook)
	}
	return v.Done(v.WebhooksURL(), "The webhook is turned off.")
}

func showDeleteWebhook(v *frame.Visit) error {
	hook, err := webhookInPath(v)
	if err != nil {
		return err
	}
	return v.Ask(ui.Action{
		Title: "Delete this webhook?", Button: "Delete webhook", Danger: true, Back: v.WebhooksURL(),
		Text: "Nothing more is sent to " + hook.Url + ", and its delivery log goes with it.",
	})
}

func deleteWebhook(v *frame.Visit) error {
	if _, err := api.DeleteWebhook(v.Ctx, v.API, api.WebhookDeleteInput{AccountId: v.Account.Id, WebhookId: v.Request.PathValue("id")}); err != nil {
		return v.Refused(err, showDeleteWebhook)
	}
	return v.Done(v.WebhooksURL(), "The webhook is deleted.")
}

func showDeliveries(v *frame.Visit) error {
	w := v.Window()
	answer, err := api.ListDeliveries(v.Ctx, v.API, v.Account.Id, v.Request.PathValue("id"), w.First, w.After, w.Last, w.Before)
	if err != nil {
		return err
	}
	hook := answer.Account.Webhook
	return v.Render("Deliveries", deliveriesPage(v, hook.Webhook, hook.Deliveries))
}

func redeliver(v *frame.Visit) error {
	if _, err := api.Redeliver(v.Ctx, v.API, api.WebhookRedeliverInput{AccountId: v.Account.Id, DeliveryId: v.Form.Get("delivery")}); err != nil {
		return v.Refused(err, showDeliveries)
	}
	return v.Done(v.Here(), "The event is queued to be sent again.")
}
