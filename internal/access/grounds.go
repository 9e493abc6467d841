package access

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"sync"

	"tenantry/ent"
	"tenantry/internal/fault"
)

// Grounds are the rules on which a request was answered. A stored answer is repeated only to a caller who still
// meets them.
type Grounds struct {
	mu    sync.Mutex
	rules map[string]Rule
}

type groundsKey struct{}

// WithGrounds returns a context in which Authorize notes each rule that is met.
func WithGrounds(ctx context.Context) (context.Context, *Grounds) {
	g := &Grounds{rules: map[string]Rule{}}
	return context.WithValue(ctx, groundsKey{}, g), g
}

func groundsOf(ctx context.Context) *Grounds {
	g, _ := ctx.Value(groundsKey{}).(*Grounds)
	return g
}

func (g *Grounds) note(rule Rule) {
	if g == nil {
		return
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	g.rules[fmt.Sprint(rule.AccountID, rule.ApplicationID, rule.Who, rule.AnyOf)] = rule
}

// Encode stores the rules that the context's caller meets now that the request has run. That leaves out whatever
// they gave up by the request itself, as by leaving the account.
func (g *Grounds) Encode(ctx context.Context) ([]byte, error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	var met []Rule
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

// CheckGrounds returns the refusal of a caller who no longer meets encoded grounds. No grounds refuse nobody.
func CheckGrounds(ctx context.Context, encoded []byte) error {
	if len(encoded) == 0 {
		return nil
	}
	var rules []Rule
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
func stillMeets(ctx context.Context, rule Rule) error {
	s, err := StandingIn(ctx, rule.AccountID)
	if err != nil {
		return err
	}
	if rule.ApplicationID != nil && s.Account != nil {
		s = s.In(&ent.Application{ID: *rule.ApplicationID})
	}
	return s.meets(rule.TakingAway())
}
