package authzen

import (
	"cmp"
	"context"
	"slices"

	"github.com/google/uuid"

	"tenantry/ent/apikey"
	"tenantry/ent/membership"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/store"
	"tenantry/internal/core/access"
	"tenantry/internal/core/authz"
)

// resolved is resolve for one question, unless reading it failed.
func (h *Handler) resolved(ctx context.Context, q question, unread error) (question, error) {
	if _, err := access.CallerFrom(ctx).Principal(ctx); err != nil || unread != nil {
		return q, cmp.Or(err, unread)
	}
	one := []question{q}
	err := h.resolve(ctx, one)
	return one[0], err
}

// subjects lists who holds a permission. Operator keys that are not staff were promised no list of members.
func (h *Handler) subjects(ctx context.Context, e evaluation, page *window) error {
	var q question
	unread, keys := q.readResource(ctx, e.Resource), e.Subject.Type == keyType
	if !keys && e.Subject.Type != userType {
		unread = errSubjectType()
	}
	q, err := h.resolved(ctx, q, unread)
	if err != nil {
		return err
	}
	caller, err := mayList(ctx, q.accountID, keys)
	if err != nil {
		return err
	}
	permission, err := h.access.Catalog.Lookup(e.Action.Name)
	if err != nil {
		return err
	}
	if err := h.access.RequirePlace(permission, q.applicationID); err != nil {
		return err
	}
	holdings, err := caller.Holdings(permission.Slug, q.applicationID, !keys, keys)
	for _, holding := range holdings {
		id := holding.ID.String()
		page.add(result{Type: e.Subject.Type, ID: id, place: id})
	}
	return err
}

func mayList(ctx context.Context, accountID uuid.UUID, keys bool) (caller access.Standing, err error) {
	principal, err := access.CallerFrom(ctx).Principal(ctx, accountID)
	if err != nil {
		return caller, err
	}
	if principal.Kind == access.Operator || principal.Staff {
		_, caller, err = access.Authorize(ctx, access.Rule{AccountID: accountID, Who: access.StaffOnly})
		return caller, err
	}
	if _, caller, err = access.Authorize(ctx, access.Needs(accountID, authz.ReadUsers)); err == nil && keys {
		err = caller.Require(authz.ReadSettings)
	}
	return caller, err
}

// actions lists the permissions that an evaluation would allow.
func (h *Handler) actions(ctx context.Context, e evaluation, page *window) error {
	var q question
	unread := q.read(ctx, e)
	q, err := h.resolved(ctx, q, unread)
	if err != nil {
		return err
	}
	for _, permission := range h.access.Catalog.All() {
		if q.slug = permission.Slug; h.access.RequirePlace(permission, q.applicationID) != nil {
			continue
		}
		answer, err := q.check(ctx)
		if err != nil {
			return err
		}
		if answer.Allowed {
			page.add(result{Name: q.slug, place: q.slug})
		}
	}
	return nil
}

// resources lists a subject's accounts or applications, leaving out the accounts in which the caller may not ask.
func (h *Handler) resources(ctx context.Context, e evaluation, page *window) error {
	q := question{slug: e.Action.Name}
	unread := q.readSubject(ctx, e.Subject)
	if e.Resource.Type != accountType && e.Resource.Type != applicationType {
		unread = errResourceType()
	}
	q, err := h.resolved(ctx, q, unread)
	if err != nil {
		return err
	}
	// These faults are found first, since meeting one later would tell that the subject has an account.
	permission, err := h.access.Catalog.Lookup(q.slug)
	switch {
	case err != nil:
	case e.Resource.Type == accountType:
		err = h.access.RequirePlace(permission, nil)
	case permission.Scope != authz.ApplicationScope:
		err = fault.New(fault.BadInput, "%s is held in an account, so search for the type %s.", q.slug, accountType)
	}
	if err != nil {
		return err
	}
	accounts, err := h.accountsOf(ctx, q)
	if err != nil {
		return err
	}
	accounts = slices.DeleteFunc(accounts, func(id uuid.UUID) bool { return id.String()+"~" < page.after })
	const provedAtOnce = 100
	for chunk := range slices.Chunk(accounts, provedAtOnce) {
		if _, err := access.CallerFrom(ctx).Principal(ctx, chunk...); err != nil || page.full() {
			return err
		}
		for _, q.accountID = range chunk {
			if err := q.addResources(ctx, e.Resource.Type, page); err != nil && problemOf(err) == nil {
				return err
			}
		}
	}
	return nil
}

func (q question) addResources(ctx context.Context, kind string, page *window) error {
	account := q.accountID.String()
	if kind == accountType {
		answer, err := access.Check(ctx, q.asked())
		if answer.Allowed {
			page.add(result{Type: kind, ID: account, place: account})
		}
		return err
	}
	allowed, _, err := access.ApplicationsAllowed(ctx, q.asked())
	for _, application := range allowed {
		page.add(result{Type: kind, ID: application.ID.String(), place: account + application.ID.String()})
	}
	return err
}

// accountsOf lists a subject's accounts in the order of their ids.
func (h *Handler) accountsOf(ctx context.Context, q question) (ids []uuid.UUID, err error) {
	ctx = store.AcrossAccounts(ctx, "each account that is found is then decided by package access")
	if q.aboutKey {
		err = h.db.APIKey.Query().Where(apikey.ID(q.subjectID)).Select(apikey.FieldAccountID).Scan(ctx, &ids)
	} else {
		err = h.db.Membership.Query().Where(membership.UserID(q.subjectID)).Order(membership.ByAccountID()).Select(membership.FieldAccountID).Scan(ctx, &ids)
	}
	return ids, err
}
