// Package auditlog reads an account's audit log: it lists, searches and exports events, and puts them into words.
package auditlog

import (
	"cmp"
	"context"
	"encoding/json"
	"strings"
	"time"

	entsql "entgo.io/ent/dialect/sql"
	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/auditevent"
	"tenantry/ent/membership"
	"tenantry/ent/predicate"
	"tenantry/internal/base/page"
	"tenantry/internal/base/store"
	"tenantry/internal/base/valid"
	"tenantry/internal/base/words"
	"tenantry/internal/core/access"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/catalog"
	"tenantry/internal/core/model"
)

// Service runs the use cases.
type Service struct {
	DB      *store.DB
	Product catalog.Product
}

// Filter narrows the audit log. A nil part is no limit.
type Filter struct {
	ActorID, TargetID *uuid.UUID
	Action, Search    *string
	Since, Until      *time.Time
}

// Types lists the kinds of event, in the product's words.
func (s *Service) Types() (types []*model.EventType) {
	say := s.Product.Permissions.Words.Say
	for _, action := range audit.FeedActions {
		types = append(types, &model.EventType{
			Action: string(action), Subject: say(action.Subject()), Description: say(action.Description()), InAuditLog: !action.IsFeedOnly(),
		})
	}
	return types
}

// Events lists the audit log, newest first.
func (s *Service) Events(ctx context.Context, caller access.Standing, f Filter, args page.Args) (*model.AuditEventConnection, error) {
	query, err := s.query(caller, f)
	if err != nil {
		return nil, err
	}
	events, err := page.Of(ctx, query, args, page.ByID(func(e *ent.AuditEvent) uuid.UUID { return e.ID }).Reversed())
	if err != nil {
		return nil, err
	}
	namesIn(ctx, caller.Account.ID()).expect(events.Nodes())
	return events, nil
}

func (s *Service) query(caller access.Standing, f Filter) (*ent.AuditEventQuery, error) {
	query := s.DB.AuditEvent.Query()
	if f.ActorID != nil {
		query.Where(auditevent.ActorID(*f.ActorID))
	}
	if f.TargetID != nil {
		query.Where(auditevent.TargetID(*f.TargetID))
	}
	if f.Action != nil {
		action, err := audit.ParseAction("action", *f.Action)
		if err != nil {
			return nil, err
		}
		query.Where(auditevent.Action(string(action)))
	}
	if f.Since != nil {
		query.Where(auditevent.CreatedAtGTE(*f.Since))
	}
	if f.Until != nil {
		query.Where(auditevent.CreatedAtLT(*f.Until))
	}
	search, err := valid.OptionalName("search", f.Search)
	for word := range strings.FieldsSeq(model.OrZero(search)) {
		query.Where(s.holding(caller, cmp.Or(strings.Trim(word, `.,"“”`), word))) // as it may be copied from a sentence
	}
	return query, err
}

// holding matches the events that have a word, or whose sentence does for this caller.
func (s *Service) holding(caller access.Standing, word string) predicate.AuditEvent {
	quoted, _ := json.Marshal(word) // as the states spell it; text always encodes
	stored, lower := string(quoted[1:len(quoted)-1]), strings.ToLower(word)
	var actions []string
	for _, action := range audit.Actions {
		wording := string(action) + " " + action.Description() + " " + wordsOf(action)
		if strings.Contains(strings.ToLower(caller.Account.Say(wording)), lower) {
			actions = append(actions, string(action))
		}
	}
	anyOf := []predicate.AuditEvent{auditevent.ActorNameContainsFold(word), auditevent.ActionIn(actions...)}
	// SQLite folds ASCII alone, so the word is also looked for as it starts a name.
	for _, spelling := range []string{stored, words.Capital(stored)} {
		anyOf = append(anyOf, auditevent.BeforeContains(spelling), auditevent.AfterContains(spelling))
	}
	anyOf = append(anyOf, auditevent.BeforeContainsFold(stored), auditevent.AfterContainsFold(stored))
	if caller.Allows(authz.ReadUsers) {
		key := valid.SortKey(word)
		named := membership.And(membership.AccountID(caller.Account.ID()),
			membership.Or(membership.SortFirstNameContains(key), membership.SortLastNameContains(key)))
		anyOf = append(anyOf, among(auditevent.FieldActorID, named), among(auditevent.FieldTargetID, named))
	}
	return auditevent.Or(anyOf...)
}

func among(column string, which predicate.Membership) predicate.AuditEvent {
	return func(s *entsql.Selector) {
		members := entsql.Dialect(s.Dialect()).Select(membership.FieldUserID).From(entsql.Table(membership.Table))
		which(members)
		s.Where(entsql.In(s.C(column), members))
	}
}
