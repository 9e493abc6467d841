package members

import (
	"cmp"
	"context"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/applicationmembership"
	"tenantry/internal/base/store"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/write"
)

// FollowAddress brings a change's account up to a member's change of address. Called again, it does nothing.
func (s *Service) FollowAddress(ctx context.Context, c *write.Change, userID uuid.UUID, formerEmail string) error {
	before, err := s.memberOf(ctx, c, userID)
	if err != nil {
		return err
	}
	after := new(*before)
	after.SortEmail, after.InvitationBounced = valid.EmailSortKey(before.Edges.User.Email), false
	if after.SortEmail == before.SortEmail {
		return nil
	}
	if before.Suspended { // or they could come back under the address that they have freed
		if err := s.mark(ctx, c, &ent.User{Email: formerEmail}); err != nil {
			return err
		}
	}
	former := memberStateOf(c.Account, before)
	former.Email = formerEmail
	s.rosterOf(ctx, c).update(c, before, after)
	c.Record(audit.Changed(audit.MemberUpdated, userID, former, memberStateOf(c.Account, after)))
	return nil
}

// Absorb gives a person the pending membership that another user has in a change's account, with its id, so that the
// invitation's link still works. If they are a member there already, they keep what they have.
func (s *Service) Absorb(ctx context.Context, c *write.Change, absorbedID uuid.UUID, into *ent.User) error {
	before, err := s.memberOf(ctx, c, absorbedID)
	if err != nil {
		return err
	}
	state := memberStateOf(c.Account, before)
	state.Email = into.Email
	c.Record(audit.Deleted(audit.MemberRemoved, absorbedID, state))
	if _, isMember := c.Account.Member(into.ID); isMember {
		s.rosterOf(ctx, c).remove(c, before)
		return nil
	}
	after := new(*before)
	after.UserID, after.Edges.User, after.SortEmail = into.ID, into, valid.EmailSortKey(into.Email)
	Profile{after.FirstName, after.LastName, after.Phone}.enterIn(after)
	c.Record(audit.Created(audit.MemberInvited, into.ID, state))
	for _, held := range c.Account.ApplicationRoles(c.Account.GrantsOf(absorbedID)) {
		c.Record(audit.Created(audit.ApplicationMemberAdded, into.ID, seat{after, held}.state()))
	}
	for _, g := range c.Account.GroupsOf(c.Account.GrantsOf(absorbedID)) {
		end, _ := c.Account.GrantsOf(absorbedID).EndInGroup(g.ID)
		c.Record(audit.Created(audit.GroupMemberAdded, into.ID, groupMemberStateOf(after, g, end)))
	}
	c.TouchMember(absorbedID)
	c.TouchMember(into.ID)

	seats, err := s.DB.ApplicationMembership.Query().Where(applicationmembership.MembershipID(before.ID), applicationmembership.ExpiresAtIsNil()).All(ctx)
	var memberRows store.Rows[ent.Membership]
	var seatRows store.Rows[ent.ApplicationMembership]
	for _, seat := range seats {
		moved := new(*seat)
		moved.UserID = into.ID
		err = cmp.Or(err, seatRows.Update(ctx, seat, moved))
	}
	if err := cmp.Or(err, memberRows.Update(ctx, before, after), memberRows.Flush(ctx)); err != nil {
		return err
	}
	return seatRows.Flush(ctx)
}
