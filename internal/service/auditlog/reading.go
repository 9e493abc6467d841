package auditlog

import (
	"cmp"
	"context"
	"encoding/json"
	"strings"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/internal/core/access"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/catalog"
	"tenantry/internal/core/model"
)

// state is an event's object, by field. Every release's events are read, so any field may be missing.
type state map[string]json.RawMessage

func stateOf(text *string) (s state) {
	_ = json.Unmarshal([]byte(model.OrZero(text)), &s) // an absent one has no fields
	return s
}

// valueOf reads a field, which is the zero value if it is missing, null or of another type.
func valueOf[T any](s state, field string) (value T) {
	_ = json.Unmarshal(s[field], &value)
	return value
}

func (s state) text(field string) string { return valueOf[string](s, field) }

func (s state) role(field string) string { return valueOf[audit.RoleRef](s, field).Name }

// reading is one event as one caller reads it.
type reading struct {
	*Service
	event         *ent.AuditEvent
	before, after state
	// latest is after, or before for something that has gone.
	latest state
	// account is nil once it has gone. members says that the caller may list its members.
	account *access.Snapshot
	members bool
	// err is the first look-up that failed.
	err error
}

func (s *Service) read(ctx context.Context, e *ent.AuditEvent) *reading {
	r := &reading{Service: s, event: e, before: stateOf(e.Before), after: stateOf(e.After)}
	if r.latest = r.after; r.after == nil {
		r.latest = r.before
	}
	if e.AccountID == uuid.Nil {
		return r
	}
	if r.account, r.err = access.CallerFrom(ctx).Account(ctx, e.AccountID); r.account != nil {
		caller, err := access.StandingIn(ctx, e.AccountID)
		r.members, r.err = err == nil && caller.Allows(authz.ReadUsers), err
	}
	return r
}

func (r *reading) say(text string) string { return r.Product.Permissions.Words.Say(text) }

// member returns a present member's name for a caller who could look it up, and otherwise "".
func (r *reading) member(ctx context.Context, userID uuid.UUID) string {
	if !r.members {
		return ""
	}
	name, err := r.nameOf(ctx, r.account, userID)
	r.err = cmp.Or(r.err, err)
	return name
}

func (r *reading) actor(ctx context.Context) string {
	switch name := r.event.ActorName; access.Kind(r.event.ActorKind) {
	case access.Person:
		return cmp.Or(r.member(ctx, model.OrZero(r.event.ActorID)), name)
	case access.APIKey:
		return "The API key “" + name + "”"
	case access.StaffPerson:
		return r.Product.Brand.Name + " support"
	default:
		return r.Product.Brand.Name
	}
}

// person names the user whom the event is about.
func (r *reading) person(ctx context.Context) string {
	entered := strings.TrimSpace(r.latest.text("firstName") + " " + r.latest.text("lastName"))
	return cmp.Or(r.member(ctx, r.event.TargetID), entered, r.latest.text("email"), "an erased user")
}

func (r *reading) application(id uuid.UUID) string {
	if r.account != nil {
		if application, err := r.account.Application(&id); err == nil {
			return application.Name
		}
	}
	return r.say("a deleted application")
}

func (r *reading) plan(key string) string {
	for _, plan := range r.Product.Plans {
		if plan.Key == key {
			return plan.Name
		}
	}
	return key
}

func (r *reading) limit(key string) string {
	if measure, ok := r.Product.Measure(catalog.Limit(key)); ok {
		return measure.Noun
	}
	return key
}
