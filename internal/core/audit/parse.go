package audit

import (
	"slices"
	"strings"

	"tenantry/internal/base/fault"
)

// ParseAction returns the action with this name, or BAD_INPUT on the field, naming the actions that come closest.
func ParseAction(field, name string) (Action, error) { return parse(Actions, field, name) }

// ParseFeedAction is ParseAction for the feed, which has more.
func ParseFeedAction(field, name string) (Action, error) { return parse(FeedActions, field, name) }

func parse(known []Action, field, name string) (Action, error) {
	if slices.Contains(known, Action(name)) {
		return Action(name), nil
	}
	var related []string
	for _, action := range known {
		if action.TargetType() == Action(name).TargetType() {
			related = append(related, string(action))
		}
	}
	if related == nil {
		return "", fault.Invalid(field, "%.80q is not an audit action. Actions look like %s.", name, MemberInvited)
	}
	return "", fault.Invalid(field, "%.80q is not an audit action. There are %s.", name, strings.Join(related, ", "))
}
