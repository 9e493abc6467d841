package members

import (
	"cmp"
	"context"
	"time"

	"github.com/99designs/gqlgen/graphql"
	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/applicationmembership"
	"tenantry/ent/groupmembership"
	"tenantry/ent/membership"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/store"
	"tenantry/internal/core/access"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
)

// Expiry names the actor of the event that follows a grant's end.
const Expiry = "expiry"

const endField = "roleExpiresAt"

// endGiven reads the end of a new grant.
func endGiven(c *write.Change, at *time.Time) (access.End, error) {
	if at != nil && at.UnixMicro() <= c.Now.UnixMicro() {
		return access.Never, fault.Invalid(endField, "roleExpiresAt must be in the future.")
	}
	return access.EndAt(at), nil
}

// endUpdated is endGiven for a grant that keeps its end unless the input has one.
func endUpdated(c *write.Change, held access.End, at graphql.Omittable[*time.Time]) (access.End, error) {
	if !at.IsSet() {
		return held, nil
	}
	return endGiven(c, at.Value())
}

func errEndOfNothing() error {
	return fault.Invalid(endField, "roleExpiresAt needs a role that is to end.")
}

// storedRole returns a membership's account role, which may have ended, or the zero id.
func storedRole(row *ent.Membership) (uuid.UUID, access.End) {
	if row.RoleID != nil {
		return *row.RoleID, access.Never
	}
	return model.OrZero(row.EndingRoleID), access.EndAt(row.RoleExpiresAt)
}

func storeRole(row *ent.Membership, roleID *uuid.UUID, end access.End) {
	if row.RoleID, row.EndingRoleID, row.RoleExpiresAt = roleID, nil, nil; roleID != nil && end != access.Never {
		row.RoleID, row.EndingRoleID, row.RoleExpiresAt = nil, roleID, end.Time()
	}
}

// ClearEnded deletes the grants that have ended, and records an event for each. No decision waits for it.
func (s *Service) ClearEnded(ctx context.Context) error {
	for {
		due, err := s.withEnded(store.AcrossAccounts(ctx, "grants end in every account"), s.Access.Now())
		if err != nil || len(due) == 0 {
			return err
		}
		for _, row := range due {
			err := s.Writes.Do(s.Access.AsSystem(ctx, Expiry), access.Rule{AccountID: row.AccountID, Who: access.OperatorOnly},
				func(ctx context.Context, c *write.Change) error { return s.clearEndedOf(ctx, c, row.UserID) })
			if err != nil && !fault.Is(err, fault.NotFound) { // they may have gone since
				return err
			}
		}
		if len(due) < endedAtOnce {
			return nil
		}
	}
}

const endedAtOnce = 500

// withEnded lists some of the memberships that have a grant which has ended.
func (s *Service) withEnded(ctx context.Context, now time.Time) ([]*ent.Membership, error) {
	var due []*ent.Membership
	for _, query := range []*ent.MembershipQuery{
		s.DB.Membership.Query().Where(membership.RoleExpiresAtLTE(now)),
		s.DB.ApplicationMembership.Query().Where(applicationmembership.ExpiresAtLTE(now)).QueryMembership(),
		s.DB.GroupMembership.Query().Where(groupmembership.ExpiresAtLTE(now)).QueryMembership(),
	} {
		rows, err := query.Limit(endedAtOnce).All(ctx)
		if due = append(due, rows...); err != nil {
			return nil, err
		}
	}
	return due, nil
}

func (s *Service) clearEndedOf(ctx context.Context, c *write.Change, userID uuid.UUID) error {
	member, err := s.memberOf(ctx, c, userID)
	if err != nil {
		return err
	}
	roster, stored := s.rosterOf(ctx, c), c.Account.Stored(userID)
	if access.EndAt(member.RoleExpiresAt).HasCome(c.Now) {
		after := new(*member)
		storeRole(after, member.RoleID, access.Never)
		roster.update(c, member, after)
		c.Record(audit.Changed(audit.MemberUpdated, userID, memberStateOf(c.Account, member), memberStateOf(c.Account, after)))
	}
	for _, held := range c.Account.ApplicationRoles(stored) {
		if held.End.HasCome(c.Now) {
			ended := seat{member, held}
			row, seatErr := roster.seat(ctx, c, ended)
			roster.setSeat(c, seat{member, access.ApplicationRole{Application: held.Application}}, row)
			c.Record(audit.Deleted(audit.ApplicationMemberRemoved, userID, ended.state()))
			err = cmp.Or(err, seatErr)
		}
	}
	for _, g := range c.Account.GroupsOf(stored) {
		if end, _ := stored.EndInGroup(g.ID); end.HasCome(c.Now) {
			roster.leaveGroup(c, g, []*ent.Membership{member})
			c.Record(audit.Deleted(audit.GroupMemberRemoved, userID, groupMemberStateOf(member, g, end)))
		}
	}
	c.SetGrants(userID, new(stored.At(c.Now))) // each step above knew only its own
	return err
}
