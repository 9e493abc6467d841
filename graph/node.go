package graph

import (
	"context"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/internal/base/fault"
	"tenantry/internal/core/access"
	"tenantry/internal/core/model"
)

// Node asks each service in turn. One that has no row with the id returns Ent's own "not found"; one that has decides
// by the rule of the field that usually leads there. Another account's object reads like one that does not exist.
func (r queryResolver) Node(ctx context.Context, id uuid.UUID) (model.Node, error) {
	principal, err := access.CallerFrom(ctx).Principal(ctx)
	if err != nil {
		return nil, err
	}
	if principal.CheckOnly {
		return nil, access.ErrCheckOnly()
	}
	for _, find := range []func(context.Context, uuid.UUID) (model.Node, error){
		r.s.Accounts.AccountNode, r.s.Accounts.ApplicationNode, r.s.Roles.Node, r.s.Members.Node, r.s.Members.ApplicationNode,
		r.s.Groups.Node, r.s.Members.GroupSeatNode,
	} {
		node, err := find(ctx, id)
		if fault.Is(err, fault.NotFound) {
			break
		}
		if !ent.IsNotFound(err) {
			return node, err
		}
	}
	return nil, fault.Missing("object")
}
