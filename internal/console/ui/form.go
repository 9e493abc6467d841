// Package ui holds the console's building blocks. They know nothing of the API or of any screen.
package ui

import (
	"net/url"
	"slices"
)

// Form is what was typed into a form, and why it was refused.
type Form struct {
	Values url.Values
	// Problem is the refusal, and ProblemField the name of the input that it is about.
	Problem, ProblemField string
}

// Get returns what was sent for an input.
func (f Form) Get(name string) string { return f.Values.Get(name) }

// Value returns what was sent for an input, or else its initial value.
func (f Form) Value(name, initial string) string {
	if f.Values.Has(name) {
		return f.Get(name)
	}
	return initial
}

// initialPrefix starts the name under which Initial sends a value.
const initialPrefix = "initial-"

// Initial returns what an input held when its page was drawn. The page must send that with the Initial component.
func (f Form) Initial(name string) string { return f.Get(initialPrefix + name) }

// Edited reports whether an input was sent with another value than its initial one.
func (f Form) Edited(name string) bool { return f.Values.Has(name) && f.Get(name) != f.Initial(name) }

// Ticked reports whether a checkbox was sent.
func (f Form) Ticked(name, value string) bool { return slices.Contains(f.Values[name], value) }

// besideField reports whether the problem belongs to an input that is on the page.
func (f Form) besideField() bool { return f.Problem != "" && f.Values.Has(f.ProblemField) }

func (f Form) problemOn(name string) string {
	if f.besideField() && f.ProblemField == name {
		return f.Problem
	}
	return ""
}

// Field describes an input.
type Field struct {
	Name, Label, Hint, Placeholder string
	// Type and Autocomplete are the HTML attributes.
	Type, Autocomplete string
	// Value is what it holds at first.
	Value              string
	Required, ReadOnly bool
	// Focus puts the cursor in it.
	Focus bool
	// Bare hides the label from the eye, where the surroundings say the same.
	Bare bool
}

// Option is a choice in a select.
type Option struct{ Value, Label string }

// Action describes a form that is a screen of its own, or a dialog when scripts run.
type Action struct {
	Title, Text string
	// Button submits the form. Without one, the form only informs.
	Button string
	// Back is where Cancel leads.
	Back string
	// Danger marks what takes something away.
	Danger bool
	// Lookup marks a form that changes nothing, and is sent with GET.
	Lookup bool
	// Upload marks a form that sends a file.
	Upload bool
}
