package console

import (
	"tenantry/internal/console/api"
	"tenantry/internal/console/ui"
)

func (v *visit) webhooksURL() string { return v.credentialsAt(api.NavigationItemWebhooks, "webhooks") }

func showWebhooks(v *visit) error {
	w := v.window()
	answer, err := api.ListWebhooks(v.ctx, v.api, v.account.Id, w.first, w.after, w.last, w.before)
	if err != nil {
		return err
	}
	return v.render("Webhooks", webhooksPage(v, answer.Account.Webhooks))
}

func (v *visit) webhook() (api.Webhook, error) {
	answer, err := api.GetWebhook(v.ctx, v.api, v.account.Id, v.r.PathValue("id"))
	return answer.Account.Webhook, err
}

// openWebhookForm shows a webhook's settings as they were sent, or else as they are saved. A new one has no id.
func (v *visit) openWebhookForm(title, button string, hook api.Webhook) error {
	actions, err := v.auditActions()
	if err != nil {
		return err
	}
	if v.posted() {
		hook.Events, hook.Enabled = v.form.Values["events"], v.form.Values.Has("enabled")
	}
	return v.ask(ui.Action{Title: title, Button: button, Back: v.webhooksURL()}, webhookFields(v, hook, actions))
}

// initialSwitch is what the switch would have sent when its page was first drawn.
func initialSwitch(v *visit, hook api.Webhook) string {
	switch {
	case v.posted():
		return v.form.Initial("enabled")
	case hook.Enabled:
		return "on"
	default:
		return ""
	}
}

func showNewWebhook(v *visit) error {
	return v.openWebhookForm("New webhook", "Create webhook", api.Webhook{})
}

func createWebhook(v *visit) error {
	answer, err := api.CreateWebhook(v.ctx, v.api, api.WebhookCreateInput{
		AccountId: v.account.Id, Url: v.form.Get("url"), Description: v.form.Get("description"), Events: v.form.Values["events"],
	})
	if err != nil {
		return v.refused(err, showNewWebhook)
	}
	return v.render("New webhook", shownOnce("The webhook is ready", "Signing secret", answer.WebhookCreate.Secret, v.webhooksURL()))
}

func showEditWebhook(v *visit) error {
	hook, err := v.webhook()
	if err != nil {
		return err
	}
	return v.openWebhookForm("Edit webhook", "Save webhook", hook)
}

func updateWebhook(v *visit) error {
	// Sent only if it was switched, so that an old page does not undo a turning off.
	var enabled *bool
	if v.form.Get("enabled") != v.form.Initial("enabled") {
		enabled = new(v.form.Values.Has("enabled"))
	}
	_, err := api.UpdateWebhook(v.ctx, v.api, api.WebhookUpdateInput{
		AccountId: v.account.Id, WebhookId: v.r.PathValue("id"), Url: v.form.Get("url"), Description: v.form.Get("description"),
		Events: v.form.Values["events"], Enabled: enabled,
	})
	if err != nil {
		return v.refused(err, showEditWebhook)
	}
	return v.done(v.webhooksURL(), "The webhook is saved.")
}

func showTurnOffWebhook(v *visit) error {
	hook, err := v.webhook()
	if err != nil {
		return err
	}
	return v.ask(ui.Action{
		Title: "Turn this webhook off?", Button: "Turn off", Back: v.webhooksURL(),
		Text: "Nothing is sent to " + hook.Url + " until it is turned on again.",
	})
}

func turnOffWebhook(v *visit) error {
	if _, err := api.TurnOffWebhook(v.ctx, v.api, v.account.Id, v.r.PathValue("id")); err != nil {
		return v.refused(err, showTurnOffWebhook)
	}
	return v.done(v.webhooksURL(), "The webhook is turned off.")
}

func showDeleteWebhook(v *visit) error {
	hook, err := v.webhook()
	if err != nil {
		return err
	}
	return v.ask(ui.Action{
		Title: "Delete this webhook?", Button: "Delete webhook", Danger: true, Back: v.webhooksURL(),
		Text: "Nothing more is sent to " + hook.Url + ", and its delivery log goes with it.",
	})
}

func deleteWebhook(v *visit) error {
	if _, err := api.DeleteWebhook(v.ctx, v.api, api.WebhookDeleteInput{AccountId: v.account.Id, WebhookId: v.r.PathValue("id")}); err != nil {
		return v.refused(err, showDeleteWebhook)
	}
	return v.done(v.webhooksURL(), "The webhook is deleted.")
}

func showDeliveries(v *visit) error {
	w := v.window()
	answer, err := api.ListDeliveries(v.ctx, v.api, v.account.Id, v.r.PathValue("id"), w.first, w.after, w.last, w.before)
	if err != nil {
		return err
	}
	hook := answer.Account.Webhook
	return v.render("Deliveries", deliveriesPage(v, hook.Webhook, hook.Deliveries))
}

func redeliver(v *visit) error {
	if _, err := api.Redeliver(v.ctx, v.api, api.WebhookRedeliverInput{AccountId: v.account.Id, DeliveryId: v.form.Get("delivery")}); err != nil {
		return v.refused(err, showDeliveries)
	}
	return v.done(v.here(), "The event is queued to be sent again.")
}
