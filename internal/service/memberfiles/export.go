package memberfiles

import (
	"context"
	"slices"
	"strings"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/membership"
	"tenantry/internal/base/store"
	"tenantry/internal/core/access"
	"tenantry/internal/core/model"
	"tenantry/internal/service/memberfiles/membercsv"
	"tenantry/internal/service/members"
)

// ExportMembers returns every member as CSV, by email, with a row for each of their application roles.
func (s *Service) ExportMembers(ctx context.Context, account *access.Snapshot) (string, error) {
	if err := access.CallerFrom(ctx).RefuseViewer(ctx); err != nil {
		return "", err
	}
	var all []*ent.Membership
	for after := uuid.Nil; ; after = all[len(all)-1].ID {
		chunk, err := s.DB.Membership.Query().Where(membership.IDGT(after)).Order(membership.ByID()).Limit(store.ChunkSize).WithUser().All(ctx)
		if err != nil {
			return "", err
		}
		if all = append(all, chunk...); len(chunk) < store.ChunkSize {
			break
		}
	}
	slices.SortFunc(all, func(a, b *ent.Membership) int { return strings.Compare(a.Edges.User.Email, b.Edges.User.Email) })

	applications, roles := indexApplications(account.Applications()), indexRoles(account)
	rows := make([]membercsv.Cells, 0, len(all))
	for _, member := range all {
		cells := shownCells(roles, member)
		held := account.ApplicationRoles(account.GrantsOf(member.UserID))
		if len(held) == 0 {
			rows = append(rows, cells)
		}
		for _, h := range held {
			cells[membercsv.Application], cells[membercsv.ApplicationRole] = applications.label(h.Application), roles.label(h.Role)
			rows = append(rows, cells)
		}
	}
	return membercsv.Write(rows), nil
}

// shownCells describes a member as the account sees them. An active member's `suspended` is blank, so that importing
// an old export restores nobody.
func shownCells(roles roleIndex, row *ent.Membership) membercsv.Cells {
	member := members.Describe(row)
	cells := membercsv.Cells{member.Email, model.OrZero(member.FirstName), model.OrZero(member.LastName), model.OrZero(member.Phone)}
	if role := roles.account.Role(model.OrZero(row.RoleID)); role != nil {
		cells[membercsv.Role] = roles.label(role)
	}
	if row.Suspended {
		cells[membercsv.Suspended] = yes
	}
	return cells
}
