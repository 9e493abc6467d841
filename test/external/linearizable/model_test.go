//go:build external

package linearizable

import (
	"maps"
	"slices"

	"github.com/anishathalye/porcupine"
)

type action string

const (
	grant         action = "grant"
	revoke        action = "revoke"
	suspend       action = "suspend"
	restore       action = "restore"
	join          action = "join the group"
	leave         action = "leave the group"
	empower       action = "give the group a role"
	disempower    action = "take the group's role"
	signOut       action = "sign out"
	checkOwn      action = "check with a session"
	checkOperator action = "check with an operator key"
)

// request is one call about one person. Its outcome is a check's reason, an error's code, or "" for a change made.
type request struct {
	action          action
	person, session int
}

// standing is all that one copy of the truth would hold about a person.
type standing struct {
	granted, suspended    bool
	inGroup, groupHasRole bool
	signedOut             [sessions]bool
}

// step returns what a single server that ran one request at a time would answer, and its state afterwards.
func (s standing) step(r request) (outcome string, next standing) {
	next = s
	switch r.action {
	case grant:
		if next.granted = true; s.granted {
			return "CONFLICT", next
		}
	case revoke:
		if next.granted = false; !s.granted && s.inGroup && s.groupHasRole {
			return "CONFLICT", next
		} else if !s.granted {
			return "NOT_FOUND", next
		}
	case suspend, restore:
		next.suspended = r.action == suspend
	case join, leave:
		next.inGroup = r.action == join
	case empower, disempower:
		next.groupHasRole = r.action == empower
	case signOut:
		next.signedOut[r.session] = true
	case checkOwn, checkOperator:
		switch {
		case r.action == checkOwn && s.signedOut[r.session]:
			return "UNAUTHENTICATED", next
		case s.suspended:
			return "SUSPENDED", next
		case s.granted || (s.inGroup && s.groupHasRole):
			return "APPLICATION_ROLE", next
		default:
			return "NOT_GRANTED", next
		}
	}
	return "", next
}

var model = porcupine.Model{
	Init: func() any { return standing{} },
	Step: func(state, input, output any) (bool, any) {
		want, next := state.(standing).step(input.(request))
		return output == want, next
	},
	// People are independent of each other, and a history is linearizable if each one's part is.
	Partition: func(history []porcupine.Operation) [][]porcupine.Operation {
		byPerson := map[int][]porcupine.Operation{}
		for _, op := range history {
			person := op.Input.(request).person
			byPerson[person] = append(byPerson[person], op)
		}
		return slices.Collect(maps.Values(byPerson))
	},
}
