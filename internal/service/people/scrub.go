package people

import (
	"context"
	"encoding/json"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"tenantry/ent"
	"tenantry/ent/addresschange"
	"tenantry/ent/apikey"
	"tenantry/ent/challenge"
	"tenantry/ent/idempotencyrecord"
	"tenantry/ent/predicate"
	"tenantry/ent/webhook"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/access"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/model"
	"tenantry/internal/service/signin"

	"github.com/google/uuid"
)

// personalFields are the parts of an event's state that describe the person whom it is about.
var personalFields = []string{"email", "firstName", "lastName", "phone", "externalId", "reason"}

// traces is what a person has been called, and where.
type traces struct {
	addresses, names map[string]bool
	accounts         []uuid.UUID
	// things are the ids of their keys and webhooks, deleted ones included.
	things []uuid.UUID
}

// scrub erases a person's addresses, names and phones from all but their user. Their own events go last, since those
// tell what to look for.
func (s *Service) scrub(ctx context.Context, person *ent.User, made belongings) error {
	found, err := s.tracesOf(ctx, person, made)
	if err != nil {
		return err
	}
	for _, step := range []func() error{
		func() error { return s.scrubMail(ctx, person, found) },
		func() error { return s.scrubAnswers(ctx, person, found) },
		func() error { return s.scrubLabels(ctx, made, found) },
		func() error { return s.scrubEvents(ctx, idsOf(person)) },
	} {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

func (s *Service) tracesOf(ctx context.Context, person *ent.User, made belongings) (*traces, error) {
	ids, t := idsOf(person), &traces{addresses: map[string]bool{}, names: map[string]bool{}, accounts: made.accounts()}
	t.note(audit.StateOf(person))
	for _, key := range made.keys {
		t.things = append(t.things, key.ID)
	}
	for _, hook := range made.webhooks {
		t.things = append(t.things, hook.ID)
	}
	events, err := s.Feed.Concerning(ctx, ids)
	if err != nil {
		return nil, err
	}
	return t, s.Feed.Each(ctx, events, func(events []*ent.AuditEvent) error {
		for _, e := range events {
			t.accounts = append(t.accounts, e.AccountID)
			if action := audit.Action(e.Action); action == audit.APIKeyCreated || action == audit.WebhookCreated {
				t.things = append(t.things, e.TargetID)
			}
			for _, text := range []*string{e.Before, e.After} {
				var state audit.UserState
				if text != nil && slices.Contains(ids, e.TargetID) && json.Unmarshal([]byte(*text), &state) == nil {
					t.note(state)
				}
			}
		}
		t.accounts = distinct(t.accounts)
		return nil
	})
}

func (t *traces) note(state audit.UserState) {
	if strings.Contains(state.Email, "@") {
		for _, spelling := range valid.Spellings(state.Email) {
			t.addresses[spelling] = true
		}
	}
	for _, name := range []*string{state.FirstName, state.LastName, state.Phone} {
		if name != nil && utf8.RuneCountInString(*name) > 1 {
			t.names[*name] = true
		}
	}
}

// scrubMail deletes the jobs and links for the person, and for each of their addresses that is not now someone else's.
func (s *Service) scrubMail(ctx context.Context, person *ent.User, t *traces) error {
	addresses := slices.Sorted(maps.Keys(t.addresses))
	holders, err := signin.FindUsers(ctx, s.DB, addresses...)
	if err != nil {
		return err
	}
	addresses = slices.DeleteFunc(addresses, func(address string) bool { return holders[address] != nil && holders[address].ID != person.ID })
	for _, name := range append(uuid.UUIDs(idsOf(person)).Strings(), addresses...) {
		if err := s.DB.InTx(ctx, func(ctx context.Context) error { return s.DB.ForgetJobs(ctx, name) }); err != nil {
			return err
		}
	}
	return s.DB.InTx(ctx, func(ctx context.Context) error {
		_, err := s.DB.Challenge.Delete().Where(challenge.EmailIn(addresses...)).Exec(ctx)
		if err == nil {
			_, err = s.DB.AddressChange.Delete().Where(addresschange.EmailIn(addresses...)).Exec(ctx)
		}
		return err
	})
}

// scrubAnswers drops the answers kept under idempotency keys that could name the person. Only their callers can read
// them, so that is all of the person's own, of staff's, and of the trees in which they have been. Each key stays taken.
func (s *Service) scrubAnswers(ctx context.Context, person *ent.User, t *traces) error {
	concerned := []uuid.UUID{person.ID, uuid.Nil}
	for _, id := range t.accounts {
		account, err := access.CallerFrom(ctx).Account(ctx, id)
		if err != nil {
			return err
		}
		if concerned = append(concerned, id); account != nil {
			concerned = append(concerned, account.Tree...)
		}
	}
	const perStatement = 100
	for chunk := range slices.Chunk(distinct(concerned), perStatement) {
		which := []predicate.IdempotencyRecord{idempotencyrecord.ConcernsIsNil()}
		for _, id := range chunk {
			which = append(which, idempotencyrecord.ConcernsContains(id.String()))
		}
		drop := s.DB.IdempotencyRecord.Update().Where(idempotencyrecord.AnswerNotNil(), idempotencyrecord.Or(which...)).
			ClearAnswer().ClearGrounds().SetErased(true)
		if err := s.DB.InTx(ctx, drop.Exec); err != nil {
			return err
		}
	}
	return nil
}

// scrubLabels takes the person out of what their keys and webhooks are called, as in “Maria's laptop”.
func (s *Service) scrubLabels(ctx context.Context, made belongings, t *traces) error {
	without, anywhere := t.remover(), everywhere(ctx)
	events, err := s.Feed.Concerning(ctx, distinct(t.things))
	if err != nil {
		return err
	}
	err = s.Feed.Rewrite(ctx, events, func(e *ent.AuditEvent) {
		if e.ActorID != nil && slices.Contains(t.things, *e.ActorID) {
			e.ActorName = without(e.ActorName)
		}
		if slices.Contains(t.things, e.TargetID) {
			editStates(e, []string{"name", "description", "url"}, func(text string) *string { return new(without(text)) })
		}
	})
	for _, key := range made.keys {
		if name := without(key.Name); err == nil && name != key.Name {
			err = s.DB.InTx(anywhere, s.DB.APIKey.Update().Where(apikey.ID(key.ID)).SetName(name).Exec)
		}
	}
	for _, hook := range made.webhooks {
		description := model.OrZero(hook.Description)
		if err == nil && (without(hook.URL) != hook.URL || without(description) != description) {
			err = s.DB.InTx(anywhere, s.DB.Webhook.Update().Where(webhook.ID(hook.ID)).
				SetURL(without(hook.URL)).SetNillableDescription(model.UnlessZero(without(description))).Exec)
		}
	}
	return err
}

// remover returns a function that puts "erased" for each of the addresses and names that stands as a word in a text.
func (t *traces) remover() func(string) string {
	words := slices.Concat(slices.Collect(maps.Keys(t.addresses)), slices.Collect(maps.Keys(t.names)))
	if len(words) == 0 {
		return func(text string) string { return text }
	}
	slices.SortFunc(words, func(a, b string) int { return len(b) - len(a) }) // an address before the name that begins it
	for i, word := range words {
		words[i] = regexp.QuoteMeta(word)
	}
	pattern := regexp.MustCompile(`(?i)(^|[^\pL\pN])(?:` + strings.Join(words, "|") + `)($|[^\pL\pN])`)
	once := func(text string) string { return pattern.ReplaceAllString(text, "${1}erased${2}") }
	return func(text string) string { return once(once(text)) } // neighbours share the space between them
}

// scrubEvents keeps each event with its ids, and takes the person's details out of it.
func (s *Service) scrubEvents(ctx context.Context, ids []uuid.UUID) error {
	events, err := s.Feed.Concerning(ctx, ids)
	if err != nil {
		return err
	}
	return s.Feed.Rewrite(ctx, events, func(e *ent.AuditEvent) {
		if e.ActorID != nil && slices.Contains(ids, *e.ActorID) {
			e.ActorName = erasedName
		}
		if slices.Contains(ids, e.TargetID) {
			editStates(e, personalFields, func(string) *string { return nil })
		}
	})
}

// editStates replaces some text fields of an event's states, with null for nil.
func editStates(e *ent.AuditEvent, fields []string, edit func(string) *string) {
	for _, state := range []**string{&e.Before, &e.After} {
		var values map[string]json.RawMessage
		if *state == nil || json.Unmarshal([]byte(**state), &values) != nil {
			continue
		}
		for _, field := range fields {
			var text *string
			if json.Unmarshal(values[field], &text) != nil || text == nil {
				continue
			}
			if edited := edit(*text); edited == nil || *edited != *text {
				values[field], _ = json.Marshal(edited) // text and raw JSON always encode
				whole, _ := json.Marshal(values)
				*state = new(string(whole))
			}
		}
	}
}
