package frame

import (
	"slices"

	"tenantry/internal/base/words"
	"tenantry/internal/console/api"
)

// loadProduct asks once, since a server's brand and catalog never change. It asks as a visitor, which needs no database.
func (v *Visit) loadProduct() error {
	if v.site.product.Load() == nil {
		answer, err := api.GetProduct(v.Ctx, api.Client{Handler: v.site.API})
		if err != nil {
			return err
		}
		v.site.product.Store(answer)
	}
	v.product = v.site.product.Load()
	v.Brand, v.words = v.product.Brand, words.Words{Application: words.Noun(v.product.Brand.Words.Application)}
	return nil
}

// EventTypes lists what the audit log records or, outside an account, what the feed does, by subject.
func (v *Visit) EventTypes() (types []api.EventType) {
	for _, t := range v.product.EventTypes {
		if !t.InAuditLog && v.Account != nil {
			continue
		}
		at := len(types)
		for i, earlier := range types {
			if earlier.Subject == t.Subject {
				at = i + 1
			}
		}
		types = slices.Insert(types, at, t)
	}
	return types
}

// EventName puts an action into words.
func (v *Visit) EventName(action string) string {
	for _, t := range v.product.EventTypes {
		if t.Action == action {
			return t.Description
		}
	}
	return action
}

// Say puts the product's words into a text of ours. Give it nothing that a user wrote.
func (v *Visit) Say(text string) string { return v.words.Say(text) }

// Worded is Say for a format.
func (v *Visit) Worded(format string) string { return v.words.Format(format) }

// Label is the function Label in the product's words.
func (v *Visit) Label(name string) string { return v.Say(Label(name)) }

func (v *Visit) pageTitle(title string) string {
	if v.Account != nil {
		title += " · " + v.place()
	}
	return title + " · " + v.Brand.Name
}
