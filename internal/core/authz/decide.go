package authz

import (
	"fmt"

	"tenantry/internal/base/fault"
)

// Reason is the rule that decided a check.
type Reason string

// The reasons, spelled as in the API, in the order in which they are tried.
const (
	NotAMember        Reason = "NOT_A_MEMBER"
	Suspended         Reason = "SUSPENDED"
	ViewOnly          Reason = "VIEW_ONLY"
	AccountBlocked    Reason = "ACCOUNT_BLOCKED"
	AccountReadOnly   Reason = "ACCOUNT_READ_ONLY"
	NotInPlan         Reason = "NOT_IN_PLAN"
	ByOwner           Reason = "OWNER"
	ByAccountRole     Reason = "ACCOUNT_ROLE"
	ByMasterKey       Reason = "MASTER_KEY"
	ByApplicationRole Reason = "APPLICATION_ROLE"
	NotGranted        Reason = "NOT_GRANTED"

	// byOperator never reaches the API: an operator key asks only about other people.
	byOperator Reason = "OPERATOR"
)

// Subject is everything known about one caller in one account and one of its applications.
// The zero value is a stranger.
type Subject struct {
	Member    bool
	Operator  bool
	Suspended bool
	// ViewOnly marks staff who are viewing as this member.
	ViewOnly        bool
	Restriction     Restriction
	Features        Features
	AccountRole     *Role
	ApplicationRole *Role
	// ByGroups is what the account roles of their groups give, and those groups' roles in the application.
	ByGroups Set
}

// IsOwner reports whether the subject holds the Owner role.
func (s Subject) IsOwner() bool { return s.AccountRole != nil && s.AccountRole.Type == OwnerRole }

// Unrestricted returns the subject as if the account were in good standing and had every feature. Mutations that only
// take away, and the escalation rules, decide on this.
func (s Subject) Unrestricted() Subject {
	s.Restriction, s.Features = Unrestricted, everyFeature
	return s
}

// Decision is the answer to one check.
type Decision struct {
	Allowed bool
	Reason  Reason
	// Role is the role that allowed it, and Group the group that has that role, unless it is the subject's own. Decide
	// knows only what groups give, so for those it leaves both to whoever knows the groups.
	Role       *Role
	Group      *Group
	Permission *Permission
}

// Decide is the one decision. The first rule that matches wins. It allocates nothing.
func (c *Catalog) Decide(s Subject, p *Permission) Decision {
	deny := func(reason Reason) Decision { return Decision{Reason: reason, Permission: p} }
	allow := func(reason Reason, role *Role) Decision {
		return Decision{Allowed: true, Reason: reason, Role: role, Permission: p}
	}
	inApplication := p.Scope == ApplicationScope
	switch {
	case !s.Member && !s.Operator:
		return deny(NotAMember)
	case s.Suspended:
		return deny(Suspended)
	case s.ViewOnly && !p.reads:
		return deny(ViewOnly)
	case s.Operator && !p.operator:
		return deny(NotGranted)
	case s.Restriction == Blocked && !p.inBlock:
		return deny(AccountBlocked)
	case s.Restriction == ReadOnly && !p.inGrace:
		return deny(AccountReadOnly)
	case p.needs&^s.Features != 0:
		return deny(NotInPlan)
	case s.Operator:
		return allow(byOperator, nil)
	case s.IsOwner():
		return allow(ByOwner, s.AccountRole)
	case !inApplication && s.AccountRole != nil && s.AccountRole.Set.Has(p):
		return allow(ByAccountRole, s.AccountRole)
	case inApplication && s.AccountRole != nil && s.AccountRole.Set.Has(c.masterKey):
		return allow(ByMasterKey, s.AccountRole)
	case inApplication && s.ApplicationRole != nil && s.ApplicationRole.Set.Has(p):
		return allow(ByApplicationRole, s.ApplicationRole)
	case !inApplication && s.ByGroups.Has(p):
		return allow(ByAccountRole, nil)
	case inApplication && s.ByGroups.Has(c.masterKey):
		return allow(ByMasterKey, nil)
	case inApplication && s.ByGroups.Has(p):
		return allow(ByApplicationRole, nil)
	default:
		return deny(NotGranted)
	}
}

// Held returns every permission, of both scopes, that Decide allows the subject.
func (c *Catalog) Held(s Subject) (held Set) {
	for _, p := range c.permissions {
		if c.Decide(s, p).Allowed {
			held.Add(p)
		}
	}
	return held
}

// Allows reports whether Decide allows any of the slugs. A slug outside the catalog allows nothing.
func (c *Catalog) Allows(s Subject, slugs ...string) bool {
	for _, slug := range slugs {
		if p := c.bySlug[slug]; p != nil && c.Decide(s, p).Allowed {
			return true
		}
	}
	return false
}

// Require returns nil if Decide allows any of the slugs, and otherwise the refusal as an error. The account's state or
// plan is blamed only when it withholds every one of them. A slug outside the catalog allows nothing.
func (c *Catalog) Require(s Subject, slugs ...string) error {
	refused := Decision{Reason: NotGranted}
	if !s.Member && !s.Operator {
		refused.Reason = NotAMember
	}
	for i, slug := range slugs {
		p := c.bySlug[slug]
		if p == nil {
			continue
		}
		d := c.Decide(s, p)
		if d.Allowed {
			return nil
		}
		if i == 0 || d.Reason == NotGranted {
			refused = d
		}
	}
	if refused.Reason == NotInPlan {
		return refused.Permission.feature.refusal()
	}
	return c.refusal(refused.Reason, slugs)
}

// usesPlatform stands for using the product where no slug does: a write that an operator key holds on every plan.
var usesPlatform = &Permission{Scope: AccountScope, operator: true}

// RequireInService returns nil if an operator key may count use in the subject's account.
func (c *Catalog) RequireInService(s Subject) error {
	if d := c.Decide(s, usesPlatform); !d.Allowed {
		return c.refusal(d.Reason, nil)
	}
	return nil
}

// RequireMember returns nil for an active member, whatever state the account is in.
func RequireMember(s Subject) error {
	switch {
	case s.Operator:
		return fault.New(fault.Forbidden, "Operator keys and staff are not members of the account, and cannot do this.")
	case !s.Member:
		return refusal(NotAMember, nil)
	case s.Suspended:
		return refusal(Suspended, nil)
	default:
		return nil
	}
}

// RequireOwner returns nil for the Owner, whatever state the account is in.
func RequireOwner(s Subject) error {
	switch err := RequireMember(s); {
	case err != nil:
		return err
	case s.ViewOnly:
		return ErrViewOnly()
	case !s.IsOwner():
		return fault.New(fault.Forbidden, "Only the account's Owner can do this.")
	default:
		return nil
	}
}

// ErrViewOnly refuses staff who are viewing as someone.
func ErrViewOnly() error {
	return fault.New(fault.Forbidden, "You are viewing as someone else, so you can look and do nothing more.")
}

// EntersEveryApplication reports whether the subject has been given the master key, or is the Owner.
func (c *Catalog) EntersEveryApplication(s Subject) bool {
	s.ViewOnly = false
	return c.Allows(s.Unrestricted(), ManageApplications)
}

func (c *Catalog) refusal(reason Reason, slugs []string) error {
	if reason == AccountBlocked && c.BlockedMayPay {
		return fault.New(fault.AccountBlocked, "This account is blocked. Pay under Billing to reactivate it, or contact support.")
	}
	return refusal(reason, slugs)
}

func refusal(reason Reason, slugs []string) error {
	switch reason {
	case NotAMember:
		return fault.Missing("account")
	case Suspended:
		e := fault.New(fault.Forbidden, "You are suspended in this account.")
		e.Required = slugs
		return e
	case ViewOnly:
		return ErrViewOnly()
	case AccountBlocked:
		return fault.New(fault.AccountBlocked, "This account is blocked. Contact support to reactivate it.")
	case AccountReadOnly:
		return fault.New(fault.AccountReadOnly, "This account's plan has lapsed, so it is view-only until it is paid for.")
	default:
		return fault.Lacking(slugs...)
	}
}

// Explanation gives the decision as a sentence for people.
func (d Decision) Explanation() string {
	slug, worded := d.Permission.Slug, d.Permission.words.Format
	var role string
	if d.Role != nil {
		role = "“" + d.Role.Name + "”"
	}
	if d.Group != nil {
		role += " of the group “" + d.Group.Name + "”"
	}
	switch d.Reason {
	case NotAMember:
		return "Only members of the account hold permissions in it."
	case Suspended:
		return "A suspended member holds no permissions in the account."
	case ViewOnly:
		return "Staff who view as a member can only read."
	case AccountBlocked:
		return fmt.Sprintf("The account is blocked, which withholds %s from everyone.", slug)
	case AccountReadOnly:
		return fmt.Sprintf("The account is view-only during its grace period, which withholds %s from everyone.", slug)
	case NotInPlan:
		return fmt.Sprintf("The account's plan does not include %s, which %s needs.", d.Permission.feature.Name, slug)
	case ByOwner:
		return "The Owner holds every permission."
	case ByAccountRole:
		return fmt.Sprintf("The account role %s grants %s.", role, slug)
	case ByMasterKey:
		return fmt.Sprintf(worded("The account role %s holds %s, which grants every permission in every application."), role, ManageApplications)
	case ByApplicationRole:
		return fmt.Sprintf(worded("The role %s in this application grants %s."), role, slug)
	default:
		if d.Permission.Scope == AccountScope {
			return fmt.Sprintf(worded("No account role grants %s. Roles in applications do not count here."), slug)
		}
		return fmt.Sprintf(worded("No role in this application grants %s. An account role counts only if it holds %s."),
			slug, ManageApplications)
	}
}
