package access

import (
	"context"
	"time"

	entsql "entgo.io/ent/dialect/sql"
	"github.com/google/uuid"

	"tenantry/ent/applicationmembership"
	"tenantry/ent/groupmembership"
	"tenantry/ent/membership"
)

func (svc *Service) loadMembers(ctx context.Context, s *Snapshot, ids []uuid.UUID) (map[uuid.UUID]*Grants, error) {
	var rows []struct {
		ID            uuid.UUID     `json:"id"`
		UserID        uuid.UUID     `json:"user_id"`
		RoleID        uuid.NullUUID `json:"role_id"`
		EndingRoleID  uuid.NullUUID `json:"ending_role_id"`
		RoleExpiresAt *time.Time    `json:"role_expires_at"`
		IsOwner       bool          `json:"is_owner"`
		Suspended     bool          `json:"suspended"`
		Pending       bool          `json:"pending"`
	}
	err := svc.db.Membership.Query().Where(among(membership.FieldUserID, ids)).
		Select(membership.FieldID, membership.FieldUserID, membership.FieldRoleID, membership.FieldEndingRoleID, membership.FieldRoleExpiresAt,
			membership.FieldIsOwner, membership.FieldSuspended).
		Aggregate(func(s *entsql.Selector) string {
			return entsql.As("("+s.C(membership.FieldJoinedAt)+" IS NULL)", "pending")
		}).
		Scan(ctx, &rows)
	if err != nil || len(rows) == 0 {
		return nil, err
	}
	var membershipIDs []uuid.UUID // nil for all
	for _, row := range rows[:min(len(rows), len(ids))] {
		membershipIDs = append(membershipIDs, row.ID)
	}
	places, err := svc.loadPlaces(ctx, s, membershipIDs)
	if err != nil {
		return nil, err
	}
	byMembership, shared := make(map[uuid.UUID]*Grants, len(rows)), newGrantPool()
	for _, row := range rows {
		own := accountGrant{roleID: row.RoleID.UUID, suspended: row.Suspended, pending: row.Pending}
		if !row.RoleID.Valid && row.EndingRoleID.Valid { // release 1 may have given another since
			own.roleID, own.end = row.EndingRoleID.UUID, EndAt(row.RoleExpiresAt)
		}
		if byMembership[row.ID] = shared.start(own, places[row.ID]); row.IsOwner {
			s.OwnerID = row.UserID
		}
	}

	var assigned []struct {
		MembershipID  uuid.UUID  `json:"membership_id"`
		ApplicationID uuid.UUID  `json:"application_id"`
		RoleID        uuid.UUID  `json:"role_id"`
		ExpiresAt     *time.Time `json:"expires_at"`
	}
	err = svc.db.ApplicationMembership.Query().Where(among(applicationmembership.FieldMembershipID, membershipIDs)).
		Select(applicationmembership.FieldMembershipID, applicationmembership.FieldApplicationID, applicationmembership.FieldRoleID,
			applicationmembership.FieldExpiresAt).
		Scan(ctx, &assigned)
	for _, row := range assigned {
		if grants, ok := byMembership[row.MembershipID]; ok {
			byMembership[row.MembershipID] = shared.with(grants, assignment{row.ApplicationID, row.RoleID, EndAt(row.ExpiresAt)})
		}
	}
	members := make(map[uuid.UUID]*Grants, len(rows))
	for _, row := range rows {
		members[row.UserID] = byMembership[row.ID]
	}
	return members, err
}

// loadPlaces returns each membership's places in groups.
func (svc *Service) loadPlaces(ctx context.Context, s *Snapshot, membershipIDs []uuid.UUID) (map[uuid.UUID][]place, error) {
	if s.groups.size == 0 {
		return nil, nil
	}
	var rows []struct {
		MembershipID uuid.UUID  `json:"membership_id"`
		GroupID      uuid.UUID  `json:"group_id"`
		ExpiresAt    *time.Time `json:"expires_at"`
	}
	err := svc.db.GroupMembership.Query().Where(among(groupmembership.FieldMembershipID, membershipIDs)).
		Select(groupmembership.FieldMembershipID, groupmembership.FieldGroupID, groupmembership.FieldExpiresAt).Scan(ctx, &rows)
	places := map[uuid.UUID][]place{}
	for _, row := range rows {
		places[row.MembershipID] = append(places[row.MembershipID], place{row.GroupID, EndAt(row.ExpiresAt)})
	}
	return places, err
}
