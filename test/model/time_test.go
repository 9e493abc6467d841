package model

import (
	"maps"
	"slices"
	"time"
)

// The model counts time in seconds from epoch. A holder's Ends are by application id, group id or ownRole.
const (
	ownRole = "role"
	never   = 1 << 40
	// horizon is how many seconds ahead the script's ends lie at most.
	horizon = 4
)

func instant(second int) string {
	return epoch.Add(time.Duration(second) * time.Second).Format(time.RFC3339)
}

func (h *holder) end(of string) int {
	if end, ends := h.Ends[of]; ends {
		return end
	}
	return never
}

func (h *holder) setEnd(of string, end int) {
	if h.Ends[of] = end; end == never {
		delete(h.Ends, of)
	}
}

// at returns the state as it will be at a second, if nothing else happens.
func (s *state) at(second int) *state {
	later := s.clone()
	later.Now = second
	for _, a := range later.Accounts {
		for _, h := range a.Holders {
			maps.DeleteFunc(h.Ends, func(of string, end int) bool {
				if end > second {
					return false
				}
				delete(h.Apps, of)
				delete(h.Groups, of)
				h.Role = map[bool]string{false: h.Role}[of == ownRole]
				return true
			})
		}
	}
	return later
}

// endGiven reads the input's end, which is held if it has none.
func (s *step) endGiven(held int) int {
	given, isSet := s.in["roleExpiresAt"]
	if !isSet {
		return held
	} else if given == nil {
		return never
	}
	at, _ := time.Parse(time.RFC3339, given.(string))
	end := int(at.Sub(epoch) / time.Second)
	s.stopIf(end <= s.Now, "BAD_INPUT")
	return end
}

// mineUntil returns what the actor holds in an application for all the time until an end.
func (s *step) mineUntil(end int, app string) []string {
	if len(s.a.Holders[s.actor].Ends) == 0 {
		return s.a.granted(s.actor, app)
	}
	return s.at(end - 1).Accounts[s.a.ID].granted(s.actor, app)
}

// holdsUntil returns the second from which the actor no longer holds an account slug.
func (s *step) holdsUntil(slug string) int {
	for second := s.Now + 1; second <= s.Now+horizon; second++ {
		if !slices.Contains(s.mineUntil(second+1, ""), slug) {
			return second
		}
	}
	return never
}

// gainedAtAnyTime applies the rules against gaining to each second to come: "Keeping a slug longer is gaining it."
func gainedAtAnyTime(before, after *state, accountID, actor string) bool {
	for second := before.Now; second <= before.Now+horizon; second++ {
		if gainedEitherWay(before.at(second), after.at(second), accountID, actor) {
			return true
		}
		if !slices.ContainsFunc(before.Accounts[accountID].roleHolders(), func(h *holder) bool { return len(h.Ends) > 0 }) {
			break
		}
	}
	return false
}

// tick lets a second pass.
func (r *run) tick() {
	r.state = r.at(r.Now + 1)
	r.server.Clock.Advance(time.Second)
}

// isEndShown compares an end that the API gives with the model's.
func (r *run) isEndShown(what string, shown any, end int) {
	if want := map[bool]any{true: instant(end % never)}[end != never]; shown != want {
		r.t.Fatalf("%s ends at %v, and the model wants %v", what, shown, want)
	}
}
