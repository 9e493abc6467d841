// Package ui holds the console's building blocks. They know nothing of the API or of any screen.
package ui

import (
	"net/url"
	"slices"
	"strconv"
	"strings"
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
type Option struct {
	Value, Label string
	// Group is the heading that it stands under, with its neighbours.
	Group string
	// Warnings show beneath the select while it is chosen.
	Warnings []string
}

// Runs cuts a list wherever its items' heading changes.
func Runs[T any](items []T, heading func(T) string) (runs [][]T) {
	for i, item := range items {
		if i == 0 || heading(item) != heading(items[i-1]) {
			runs = append(runs, nil)
		}
		runs[len(runs)-1] = append(runs[len(runs)-1], item)
	}
	return runs
}

// warningsOf lists the options' warnings, each once. The stylesheet ties one to its options by its place here.
func warningsOf(options []Option) (all []string) {
	for _, option := range options {
		for _, warning := range option.Warnings {
			if !slices.Contains(all, warning) {
				all = append(all, warning)
			}
		}
	}
	return all
}

func (o Option) placesIn(warnings []string) string {
	places := make([]string, len(o.Warnings))
	for i, warning := range o.Warnings {
		places[i] = strconv.Itoa(slices.Index(warnings, warning))
	}
	return strings.Join(places, " ")
}

// OnceInput names the input that Once sends.
const OnceInput = "once"

// Action describes a form that is a screen of its own, or a dialog when scripts run.
type Action struct {
	Title, Text string
	// Button submits the form. Without one, the form only informs.
	Button string
	// Back is where Cancel leads, and Dismiss what it says where "Cancel" could mean the action itself.
	Back, Dismiss string
	// Danger marks what takes something away.
	Danger bool
	// Lookup marks a form that changes nothing, and is sent with GET.
	Lookup bool
	// Upload marks a form that sends a file.
	Upload bool
}
