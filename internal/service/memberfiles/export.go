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

// ExportMembers returns every member as CSV, by email, with as many rows as their application roles or groups need.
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
		shown, grants := shownCells(roles, member), account.GrantsOf(member.UserID)
		held, groups := account.ApplicationRoles(grants), account.GroupsOf(grants)
		for i := range max(1, len(held), len(groups)) {
			cells := shown
			if i < len(held) {
				cells[membercsv.Application], cells[membercsv.ApplicationRole] = applications.label(held[i].Application), roles.label(held[i].Role)
			}
			if i < len(groups) {
				cells[membercsv.Group] = groups[i].Name
			}
			rows = append(rows, cells)
		}
	}
	return membercsv.Write(rows, formOf(account)), nil
}

// shownCells describes a member as the account sees them. An active member's `suspended` is blank, so that importing
// an old export restores nobody.
func shownCells(roles roleIndex, row *ent.Membership) membercsv.Cells {
	member := members.Describe(row)
	cells := membercsv.Cells{member.Email, model.OrZero(member.FirstName), model.OrZero(member.LastName), model.OrZero(member.Phone)}
	if role := roles.account.Role(roles.account.GrantsOf(row.UserID).RoleID); role != nil {
		cells[membercsv.Role] = roles.label(role)
	}
	if row.Suspended {
		cells[membercsv.Suspended] = yes
	}
	return cells
}
