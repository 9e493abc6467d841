package integrations

import (
	"strconv"

	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
	"tenantry/internal/console/ui"
)

func showWebhooks(v *frame.Visit) error {
	page, err := ownerOf(v).list(v.Window())
	if err != nil {
		return err
	}
	screen := ownerOf(v).screen()
	return v.Render(screen.title, webhooksPage(v, screen, page))
}

func webhooksURL(v *frame.Visit) string { return ownerOf(v).screen().back }

// openWebhookForm shows a webhook's settings as they were sent, or else as they are saved. A new one has no id.
func openWebhookForm(v *frame.Visit, title, button string, hook api.Webhook) error {
	if v.Posted() {
		hook.Events, hook.Enabled = v.Form.Values["events"], v.Form.Values.Has("enabled")
	}
	return v.Ask(ui.Action{Title: title, Button: button, Back: webhooksURL(v)}, webhookFields(v, hook))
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
	secret, err := ownerOf(v).create(webhookSettings{
		url: v.Form.Get("url"), description: v.Form.Get("description"), events: v.Form.Values["events"],
		authorization: new(v.Form.Get("authorization")),
	})
	if err != nil {
		return v.Refused(err, showNewWebhook)
	}
	return v.Render("New webhook", frame.ShownOnce("The webhook is ready", "Signing secret", secret, webhooksURL(v)))
}

func showEditWebhook(v *frame.Visit) error {
	hook, err := ownerOf(v).get()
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
	var authorization *string
	if typed := v.Form.Get("authorization"); typed != "" || v.Form.Values.Has("removeAuthorization") {
		authorization = &typed
	}
	err := ownerOf(v).update(webhookSettings{
		url: v.Form.Get("url"), description: v.Form.Get("description"), events: v.Form.Values["events"],
		enabled: enabled, authorization: authorization,
	})
	if err != nil {
		return v.Refused(err, showEditWebhook)
	}
	return v.Done(webhooksURL(v), "The webhook is saved.")
}

func authorizationHint(hook api.Webhook) string {
	if hook.HasAuthorization {
		return "One is saved. Leave this empty to keep it. If you change the URL, enter it again."
	}
	return "For a receiver that asks for one, such as “Bearer abc123”. It is not shown again."
}

func showRotateSecret(v *frame.Visit) error {
	hook, err := ownerOf(v).get()
	if err != nil {
		return err
	}
	text := "Until the present secret ends, what is sent to " + hook.Url + " is signed with both, so that you can switch over."
	if !hook.FormerSecretEndsAt.IsZero() {
		text += " The secret before the present one ends at once, so make sure that your receiver no longer uses it."
	}
	return v.Ask(ui.Action{Title: "Replace the signing secret?", Button: "Replace secret", Back: webhooksURL(v), Text: text},
		ui.Select(v.Form, ui.Field{Name: "overlapHours", Label: "The present secret ends", Value: "24"},
			[]ui.Option{{Value: "0", Label: "Now"}, {Value: "24", Label: "In a day"}, {Value: "168", Label: "In a week"}}))
}

func rotateSecret(v *frame.Visit) error {
	hours, err := strconv.Atoi(v.Form.Get("overlapHours"))
	if err != nil {
		return v.Refused(frame.Invalid("overlapHours", "Choose when the present secret ends."), showRotateSecret)
	}
	secret, err := ownerOf(v).rotate(hours)
	if err != nil {
		return v.Refused(err, showRotateSecret)
	}
	return v.Render("New signing secret", frame.ShownOnce("The secret is replaced", "Signing secret", secret, webhooksURL(v)))
}

func showTurnOffWebhook(v *frame.Visit) error {
	hook, err := ownerOf(v).get()
	if err != nil {
		return err
	}
	return v.Ask(ui.Action{
		Title: "Turn this webhook off?", Button: "Turn off", Back: webhooksURL(v),
		Text: "Nothing is sent to " + hook.Url + " until it is turned on again.",
	})
}

func turnOffWebhook(v *frame.Visit) error {
	if err := ownerOf(v).turnOff(); err != nil {
		return v.Refused(err, showTurnOffWebhook)
	}
	return v.Done(webhooksURL(v), "The webhook is turned off.")
}

func showDeleteWebhook(v *frame.Visit) error {
	hook, err := ownerOf(v).get()
	if err != nil {
		return err
	}
	return v.Ask(ui.Action{
		Title: "Delete this webhook?", Button: "Delete webhook", Danger: true, Back: webhooksURL(v),
		Text: "Nothing more is sent to " + hook.Url + ", and its delivery log goes with it.",
	})
}

func deleteWebhook(v *frame.Visit) error {
	if err := ownerOf(v).remove(); err != nil {
		return v.Refused(err, showDeleteWebhook)
	}
	return v.Done(webhooksURL(v), "The webhook is deleted.")
}

func showDeliveries(v *frame.Visit) error {
	owner := ownerOf(v)
	hook, err := owner.get()
	if err != nil {
		return err
	}
	page, err := owner.deliveries(v.Window())
	if err != nil {
		return err
	}
	return v.Render("Deliveries", deliveriesPage(v, owner.screen(), hook, page))
}

// send answers the buttons of the delivery log.
func send(v *frame.Visit) error {
	if v.Form.Values.Has("test") {
		if err := ownerOf(v).sendTest(); err != nil {
			return v.Refused(err, showDeliveries)
		}
		return v.Done(v.Here(), "A test event is on its way. Reload to see the answer.")
	}
	if err := ownerOf(v).redeliver(v.Form.Get("delivery")); err != nil {
		return v.Refused(err, showDeliveries)
	}
	return v.Done(v.Here(), "The event is queued to be sent again.")
}
