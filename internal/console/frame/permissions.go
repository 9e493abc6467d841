package frame

import (
	"regexp"
	"slices"
	"strings"
	"time"

	"tenantry/internal/console/api"
)

// Permissions lists the catalog's permissions of a scope.
func (v *Visit) Permissions(scope api.Scope) []api.Permission {
	return slices.DeleteFunc(slices.Clone(v.product.Permissions), func(p api.Permission) bool { return p.Scope != scope })
}

// Described lists the permissions that have one of the slugs, in the catalog's order.
func (v *Visit) Described(slugs ...string) []api.Permission {
	return slices.DeleteFunc(slices.Clone(v.product.Permissions), func(p api.Permission) bool { return !slices.Contains(slugs, p.Slug) })
}

// Warnings says what to know before granting the slugs.
func (v *Visit) Warnings(slugs []string) (warnings []string) {
	for _, p := range v.product.Permissions {
		if p.Warning != "" && slices.Contains(slugs, p.Slug) {
			warnings = append(warnings, p.Warning)
		}
	}
	return warnings
}

var slugPattern = regexp.MustCompile(`\b(account|app):[a-z0-9_]+:[a-z0-9_]+`)

var instantPattern = regexp.MustCompile(`\d{4}-\d\d-\d\dT[\d:]{8}Z`)

// InWords rewords a message of the API for someone who knows no slug, nor what the API calls a field.
func (v *Visit) InWords(message, field string) string {
	if rest, found := strings.CutPrefix(message, EndField.Name+" "); found {
		message = "The last day " + rest
	} else if rest, found := strings.CutPrefix(message, field+" "); found && field != "" {
		message = v.Label(field) + " " + rest
	}
	message = instantPattern.ReplaceAllStringFunc(message, func(text string) string {
		if t, err := time.Parse(time.RFC3339, text); err == nil {
			return t.In(v.Zone()).Format("2 Jan 2006, 15:04 MST")
		}
		return text
	})
	return slugPattern.ReplaceAllStringFunc(message, func(slug string) string {
		for _, p := range v.Described(slug) {
			return "“" + p.Description + "”"
		}
		return slug
	})
}

// PermissionGroup is the permissions on one resource.
type PermissionGroup struct {
	Resource    string
	Permissions []api.Permission
}

// Hidden reports whether a role editor leaves the whole group out.
func (g PermissionGroup) Hidden() bool {
	return !slices.ContainsFunc(g.Permissions, func(p api.Permission) bool { return !p.Hidden })
}

// HasHidden reports whether it leaves any of it out.
func (g PermissionGroup) HasHidden() bool {
	return slices.ContainsFunc(g.Permissions, func(p api.Permission) bool { return p.Hidden })
}

// GroupByResource keeps the catalog's order.
func GroupByResource(permissions []api.Permission) []PermissionGroup {
	var groups []PermissionGroup
	for _, p := range permissions {
		i := slices.IndexFunc(groups, func(g PermissionGroup) bool { return g.Resource == p.Resource })
		if i < 0 {
			i, groups = len(groups), append(groups, PermissionGroup{Resource: p.Resource})
		}
		groups[i].Permissions = append(groups[i].Permissions, p)
	}
	return groups
}
