// Package authz decides who may do what. It is pure: no I/O, no clock, no state beyond the catalog.
// Every answer in the product comes from Decide.
package authz

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"tenantry/internal/base/fault"
	"tenantry/internal/base/words"
)

// Scope is one of the two scopes of permissions.
type Scope string

// The scopes, spelled as in the API.
const (
	AccountScope     Scope = "ACCOUNT"
	ApplicationScope Scope = "APPLICATION"
)

// Prefix is the first part of the scope's slugs.
func (s Scope) Prefix() string {
	if s == AccountScope {
		return "account"
	}
	return "app"
}

// Permission is one entry of the catalog.
type Permission struct {
	Slug        string
	Scope       Scope
	Action      string
	Resource    string
	Description string
	Hidden      bool
	// Warning is set for a strong permission.
	Warning *string

	bit      uint16
	reads    bool // still held by staff who view as its holder
	inGrace  bool // still held during the grace period
	inBlock  bool // still held in a blocked account
	operator bool // held by an operator key in every account
	needs    Features
	feature  *Feature
	words    *words.Words
}

// KeptInGrace reports whether the permission is still held during the grace period.
func (p *Permission) KeptInGrace() bool { return p.inGrace }

// Spec is what a Catalog is built from. Package catalog reads it from the product's file. Its JSON is stored.
type Spec struct {
	Permissions []Entry     `json:"permissions"`
	Features    []Feature   `json:"features"`
	Roles       []RoleEntry `json:"roles"`
	// Plans holds the keys of each plan's features.
	Plans       map[string][]string `json:"plans"`
	CreatorRole string              `json:"-"`
	// BlockedMayPay leaves a blocked account the permission to pay.
	BlockedMayPay bool `json:"-"`
	// Screens are the product's own sidebar items, which go among Tenantry's.
	Screens []Screen `json:"-"`
	// Registered lists the resources, as slugs name them, that an operator key keeps.
	Registered []string    `json:"-"`
	Words      words.Words `json:"-"`
}

// Entry is a permission as a catalog file gives it.
type Entry struct {
	Slug         string `json:"slug"`
	Description  string `json:"-"`
	Hidden       bool   `json:"-"`
	Feature      string `json:"feature,omitempty"`
	KeptInGrace  bool   `json:"keptInGrace,omitempty"`
	GrantToAdmin bool   `json:"-"`
}

// Catalog is the permissions, features and managed roles that exist, in the form that decisions use. It does not
// change once built.
type Catalog struct {
	// Words is what the product calls things.
	Words words.Words
	// BlockedMayPay says that a blocked account keeps the permission to pay.
	BlockedMayPay bool

	features    []*Feature
	plans       map[string]Features
	managed     []*managedRole
	creatorRole string
	permissions []*Permission
	bySlug      map[string]*Permission
	account     Set
	application Set
	hidden      Set
	masterKey   *Permission
	navigation  map[Scope][]navigationRule
}

var slugPattern = regexp.MustCompile(`^(account|app):([a-z][a-z0-9_]{0,39}):([a-z][a-z0-9_]{0,59})$`)

// ParseSlug splits `scope:action:resource`. It does not say whether any catalog holds the slug.
func ParseSlug(slug string) (Permission, error) {
	parts := slugPattern.FindStringSubmatch(slug)
	if parts == nil {
		return Permission{}, fmt.Errorf("%q is not a slug: write account:ACTION:RESOURCE or app:ACTION:RESOURCE, "+
			"in lower-case letters, digits and underscores", slug)
	}
	scope := ApplicationScope
	if parts[1] == AccountScope.Prefix() {
		scope = AccountScope
	}
	return Permission{Slug: slug, Scope: scope, Action: parts[2], Resource: parts[3]}, nil
}

// NewCatalog checks a product's permissions and gives each its bit.
func NewCatalog(spec Spec) (*Catalog, error) {
	c := &Catalog{
		Words: spec.Words, bySlug: map[string]*Permission{}, plans: map[string]Features{},
		creatorRole: spec.CreatorRole, navigation: navigationWith(spec.Screens),
	}
	for _, feature := range spec.Features {
		c.features = append(c.features, &feature)
	}
	for plan, keys := range spec.Plans {
		c.plans[plan] = c.FeaturesOf(keys...)
	}
	for _, entry := range spec.Permissions {
		if err := c.add(entry, spec.Registered); err != nil {
			return nil, err
		}
	}
	for _, entry := range spec.Roles {
		if err := c.addRole(entry); err != nil {
			return nil, err
		}
	}
	c.warn()
	c.masterKey = c.bySlug[ManageApplications]
	if paying := c.bySlug[UpdateBilling]; paying != nil {
		paying.inBlock, c.BlockedMayPay = spec.BlockedMayPay, spec.BlockedMayPay
	}
	return c, nil
}

func (c *Catalog) add(entry Entry, registered []string) error {
	p, err := ParseSlug(entry.Slug)
	switch {
	case err != nil:
		return err
	case c.bySlug[p.Slug] != nil:
		return fmt.Errorf("the permission %s exists already", p.Slug)
	case len(c.permissions) == MaxPermissions:
		return fmt.Errorf("%s is one too many: a catalog holds at most %d permissions", p.Slug, MaxPermissions)
	}
	if err := c.gate(&p, entry.Feature); err != nil {
		return err
	}
	p.Description, p.Hidden, p.words = entry.Description, entry.Hidden, &c.Words
	p.bit = uint16(len(c.permissions))
	p.reads = p.Action == "read"
	p.inGrace = p.reads || p.Slug == UpdateBilling || entry.KeptInGrace
	p.inBlock = p.Slug == ReadBilling
	p.operator = p.Slug == ReadBilling || p.Slug == ReadApplications || slices.Contains(registered, p.Resource)

	c.permissions = append(c.permissions, &p)
	c.bySlug[p.Slug] = &p
	if p.Scope == AccountScope {
		c.account.Add(&p)
	} else {
		c.application.Add(&p)
	}
	if p.Hidden {
		c.hidden.Add(&p)
	}
	return nil
}

// All lists the permissions in catalog order. Callers do not modify it.
func (c *Catalog) All() []*Permission { return c.permissions }

// Lookup returns the permission, or BAD_INPUT on the field `slug`.
func (c *Catalog) Lookup(slug string) (*Permission, error) {
	if p := c.bySlug[slug]; p != nil {
		return p, nil
	}
	return nil, unknownSlug("slug", slug)
}

func unknownSlug(field, slug string) error {
	return fault.Invalid(field, "There is no permission %.120q. The `permissions` query lists them.", slug)
}

// InScope returns every permission of a scope.
func (c *Catalog) InScope(scope Scope) Set {
	if scope == AccountScope {
		return c.account
	}
	return c.application
}

// Hidden returns the permissions that a role editor leaves out.
func (c *Catalog) Hidden() Set { return c.hidden }

// ParseSet reads a caller's list of slugs, all of which must exist and be of the scope.
func (c *Catalog) ParseSet(scope Scope, slugs []string) (Set, error) {
	var set Set
	for _, slug := range slugs {
		p := c.bySlug[slug]
		if p == nil {
			return Set{}, unknownSlug("permissions", slug)
		}
		if p.Scope != scope {
			return Set{}, fault.Invalid("permissions",
				"%s belongs to the other scope. This role takes only slugs that start with %s:.", slug, scope.Prefix())
		}
		set.Add(p)
	}
	return set, nil
}

// Decode reads stored slugs. One that has left the catalog grants nothing and is skipped.
func (c *Catalog) Decode(stored string) (set Set) {
	for slug := range strings.FieldsSeq(stored) {
		if p := c.bySlug[slug]; p != nil {
			set.Add(p)
		}
	}
	return set
}

// Encode writes a set for storage.
func (c *Catalog) Encode(set Set) string { return strings.Join(c.Slugs(set), " ") }

// Reencode is Encode for a role that is saved again. Its stored slugs that have left the catalog stay, since nobody
// saw them or chose to drop them, and they count again if they return.
func (c *Catalog) Reencode(stored string, set Set) string {
	return strings.Join(append(c.Slugs(set), c.Unknown(stored)...), " ")
}

// Unknown lists the stored slugs that the catalog lacks.
func (c *Catalog) Unknown(stored string) []string {
	return slices.DeleteFunc(strings.Fields(stored), func(slug string) bool { return c.bySlug[slug] != nil })
}

// Slugs lists a set in catalog order.
func (c *Catalog) Slugs(set Set) []string {
	slugs := make([]string, 0, set.Len())
	for _, p := range c.permissions {
		if set.Has(p) {
			slugs = append(slugs, p.Slug)
		}
	}
	return slugs
}
