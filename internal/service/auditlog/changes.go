package auditlog

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/internal/base/words"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/model"
)

// shownField is a field of some state, and how to read it: as one value, or as the items of a list.
type shownField struct {
	name, label string
	read        func(r *reading, s state, name string) []string
}

// shownFields is in the order of showing. Ids are left out.
var shownFields = []shownField{
	{"name", "Name", asText}, {"email", "Email", asText}, {"firstName", "First name", asText}, {"lastName", "Last name", asText},
	{"phone", "Phone", asText}, {"description", "Description", asText}, {"url", "URL", asText}, {"externalId", "External id", asText},
	{"role", "Role", asRole}, {"applicationRoles", "Application roles", asApplicationRoles}, {"permissions", "Permissions", asPermissions},
	{"replacedBy", "Replaced by", asRole}, {"suspended", "Suspended", asYes}, {"isDefault", "Default", asYes},
	{"events", "Events", asEvents}, {"enabled", "Enabled", asYes}, {"authorization", "Authorization header", asText},
	{"formerSecretEndsAt", "Former secret ends", asTime}, {"expiresAt", "Ends", asTime}, {"roleExpiresAt", "Ends", asTime},
	{"reason", "Reason", asText},
	{"planKey", "Plan", asPlan}, {"status", "State", asConstant}, {"endsAt", "Ends", asTime}, {"renewsAt", "Renews", asTime},
	{"limits", "Limits", asLimits}, {"features", "Added features", asFeatures}, {"interval", "Billing period", asConstant},
	{"subscriptionLive", "Subscribed", asYes}, {"cancelling", "Cancelled", asYes}, {"paymentStatus", "Payment", asConstant},
	{"billedSeats", "Billed seats", asNumber}, {"changePending", "Change awaits payment", asYes}, {"stripeCustomerId", "Billing customer", asText},
}

// Changes lists what an event changed. For a list, that is what was taken out and what was added.
func (s *Service) Changes(ctx context.Context, e *ent.AuditEvent) ([]*model.FieldChange, error) {
	r := s.read(ctx, e)
	return r.changes(), r.err
}

func (r *reading) changes() (changes []*model.FieldChange) {
	if action := audit.Action(r.event.Action); action == audit.MemberJoined || action == audit.MemberInvitationResent {
		return nil // their state only says who it was
	}
	for _, field := range shownFields {
		before, after := field.read(r, r.before, field.name), field.read(r, r.after, field.name)
		if change := (model.FieldChange{Label: r.say(field.label), Before: onlyIn(before, after), After: onlyIn(after, before)}); change.Before != nil || change.After != nil {
			changes = append(changes, &change)
		}
	}
	return changes
}

// onlyIn joins the items that are not among the others, or returns nil for none.
func onlyIn(items, others []string) *string {
	kept := slices.DeleteFunc(slices.Clone(items), func(item string) bool { return item == "" || slices.Contains(others, item) })
	return model.UnlessZero(strings.Join(kept, "; "))
}

func asText(_ *reading, s state, name string) []string { return []string{s.text(name)} }
func asRole(_ *reading, s state, name string) []string { return []string{s.role(name)} }
func asPlan(r *reading, s state, name string) []string { return []string{r.plan(s.text(name))} }

func asConstant(_ *reading, s state, name string) []string {
	return []string{words.Capital(constant(s.text(name)))}
}

func asNumber(_ *reading, s state, name string) []string {
	if n := valueOf[*int](s, name); n != nil {
		return []string{strconv.Itoa(*n)}
	}
	return nil
}

// asYes says "No" only beside a "Yes".
func asYes(r *reading, s state, name string) []string {
	switch {
	case valueOf[bool](s, name):
		return []string{"Yes"}
	case r.before != nil && r.after != nil:
		return []string{"No"}
	default:
		return nil
	}
}

func asTime(_ *reading, s state, name string) []string {
	if t := valueOf[time.Time](s, name); !t.IsZero() {
		return []string{t.UTC().Format("2 Jan 2006, 15:04 UTC")}
	}
	return nil
}

// eachOf words the items of a list, and keeps one as it is where describe returns "".
func eachOf(s state, name string, describe func(string) string) []string {
	items := valueOf[[]string](s, name)
	for i, item := range items {
		items[i] = cmp.Or(describe(item), item)
	}
	return items
}

func asPermissions(r *reading, s state, name string) []string {
	return eachOf(s, name, func(slug string) string {
		permission, _ := r.Product.Permissions.Lookup(slug) // it may have left the catalog
		return model.OrZero(permission).Description
	})
}

func asEvents(r *reading, s state, name string) []string {
	return eachOf(s, name, func(action string) string { return r.say(audit.Action(action).Description()) })
}

func asFeatures(r *reading, s state, name string) []string {
	return eachOf(s, name, func(key string) string {
		for _, feature := range r.Product.Spec.Features {
			if feature.Key == key {
				return feature.Name
			}
		}
		return ""
	})
}

func asLimits(r *reading, s state, name string) (items []string) {
	limits := valueOf[map[string]*int64](s, name)
	for _, key := range slices.Sorted(maps.Keys(limits)) {
		most := "unlimited"
		if limits[key] != nil {
			most = strconv.FormatInt(*limits[key], 10)
		}
		items = append(items, words.Capital(r.limit(key))+": "+most)
	}
	return items
}

func asApplicationRoles(r *reading, s state, name string) (items []string) {
	for id, role := range valueOf[map[uuid.UUID]audit.RoleRef](s, name) {
		items = append(items, role.Name+" in "+r.application(id))
	}
	slices.Sort(items)
	return items
}
