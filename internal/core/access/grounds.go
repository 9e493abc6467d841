package access

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"sync"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/internal/base/fault"
	"tenantry/internal/core/authz"
)

// Grounds are the rules on which a request was answered. A stored answer is repeated only to a caller who still
// meets them.
type Grounds struct {
	mu     sync.Mutex
	rules  map[string]ground
	caller uuid.UUID
}

// ground is a rule, and perhaps a role that the caller passed on to a key under it.
type ground struct {
	Rule
	RoleName, RoleSlugs string `json:",omitempty"`
}

type groundsKey struct{}

// WithGrounds returns a context whose callers note each rule that they meet.
func WithGrounds(ctx context.Context, caller *Principal) (context.Context, *Grounds) {
	g := &Grounds{rules: map[string]ground{}, caller: caller.ID}
	return context.WithValue(ctx, groundsKey{}, g), g
}

func groundsOf(ctx context.Context) *Grounds {
	g, _ := ctx.Value(groundsKey{}).(*Grounds)
	return g
}

func (g *Grounds) note(met ground) {
	if g == nil {
		return
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	g.rules[fmt.Sprint(met.AccountID, met.ApplicationID, met.Who, met.AnyOf, met.RoleSlugs)] = met
}

// here returns a rule in the caller's account and application.
func (s Standing) here(who Who, anyOf ...string) Rule {
	return Rule{AccountID: s.Account.ID(), ApplicationID: &s.Application.ID, Who: who, AnyOf: anyOf}
}

// NotePassedOn makes holding a role's slugs one of the request's grounds, since its answer has a secret that holds them.
func (s Standing) NotePassedOn(role *authz.Role) {
	if s.grounds != nil && role != nil {
		s.grounds.note(ground{s.here(AnyMember), role.Name, s.svc.Catalog.Encode(role.Set)})
	}
}

// MembershipGrounds stands in for the grounds that release 1 did not store: being active in these accounts.
func MembershipGrounds(accounts []uuid.UUID) []byte {
	grounds := make([]ground, len(accounts))
	for i, id := range accounts {
		grounds[i].Rule = Rule{AccountID: id, Who: MemberOrOperator}
	}
	encoded, _ := json.Marshal(grounds) // plain data always encodes
	return encoded
}

// Encode stores the rules that the context's caller meets now that the request has run. That leaves out whatever
// they gave up by the request itself, as by leaving the account.
func (g *Grounds) Encode(ctx context.Context) ([]byte, error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	var met []ground
	for _, rule := range g.rules {
		err := stillMeets(ctx, rule)
		if refusal, ok := fault.As(err); err == nil {
			met = append(met, rule)
		} else if !ok || refusal.Code.HTTPStatus() >= http.StatusInternalServerError {
			return nil, err
		}
	}
	return json.Marshal(met)
}

// Concerns lists the ids of the accounts in which the request was decided, with the zero id if it needed staff, and
// that of its caller. An erasure finds stored answers by them.
func (g *Grounds) Concerns() (ids uuid.UUIDs) {
	g.mu.Lock()
	defer g.mu.Unlock()
	for _, rule := range g.rules {
		if !slices.Contains(ids, rule.AccountID) {
			ids = append(ids, rule.AccountID)
		}
	}
	return append(ids, g.caller)
}

// CheckGrounds returns the refusal of a caller who no longer meets encoded grounds.
func CheckGrounds(ctx context.Context, encoded []byte) error {
	var rules []ground
	if err := json.Unmarshal(encoded, &rules); err != nil {
		return err
	}
	for _, rule := range rules {
		if err := stillMeets(ctx, rule); err != nil {
			return err
		}
	}
	return nil
}

// stillMeets asks about the caller alone: it does not matter that the plan has lapsed or the application has gone.
func stillMeets(ctx context.Context, rule ground) error {
	s, err := StandingIn(ctx, rule.AccountID)
	if err == nil {
		err = rule.Who.admits(s.Principal)
	}
	if err != nil || rule.AccountID == uuid.Nil {
		return err
	}
	if rule.ApplicationID != nil && s.Account != nil {
		s = s.In(&ent.Application{ID: *rule.ApplicationID})
	}
	if s, err = s.meeting(rule.TakingAway()); err != nil {
		return err
	}
	catalog := s.svc.Catalog
	return catalog.MayPassOn(s.Subject, &authz.Role{Name: rule.RoleName, Set: catalog.Decode(rule.RoleSlugs)})
}
