package groups

import (
	"context"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/group"
	"tenantry/internal/base/page"
	"tenantry/internal/base/store"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/access"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/model"
)

func describe(row *ent.Group) *model.Group {
	return &model.Group{ID: row.ID, AccountID: row.AccountID, Name: row.Name}
}

// List lists the groups by name.
func (s *Service) List(ctx context.Context, search *string, args page.Args) (*model.GroupConnection, error) {
	key, err := valid.SearchKey(search)
	if err != nil {
		return nil, err
	}
	rows, err := page.Of(ctx, s.DB.Group.Query().Where(group.SortNameContains(key)), args, page.Order[*ent.Group]{
		Column: group.FieldSortName, Position: func(g *ent.Group) page.Position { return page.Position{Key: g.SortName, ID: g.ID} },
	})
	if err != nil {
		return nil, err
	}
	return page.Map(rows, describe), nil
}

// MemberCount counts the people in a group. It counts for all the account's groups at once.
func MemberCount(ctx context.Context, account *access.Snapshot, groupID uuid.UUID) (int, error) {
	type key struct{ groupsOf uuid.UUID }
	counts, err := access.Memo(ctx, key{account.ID()}, func() (map[uuid.UUID]int, error) {
		counts := map[uuid.UUID]int{}
		for _, grants := range account.Members() {
			for g := range account.EachGroup(grants) {
				counts[g.ID]++
			}
		}
		return counts, nil
	})
	return counts[groupID], err
}

// Node is `node` for a group.
func (s *Service) Node(ctx context.Context, id uuid.UUID) (model.Node, error) {
	row, err := s.DB.Group.Get(store.AcrossAccounts(ctx, "the row only says which account to decide in"), id)
	if err != nil {
		return nil, err
	}
	_, _, err = access.Authorize(ctx, access.Needs(row.AccountID, authz.ReadUsers))
	return describe(row), err
}
