package members

import (
	"context"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/groupmembership"
	"tenantry/internal/base/fault"
	"tenantry/internal/core/access"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
)

// membersNamed returns the members of the change's account that a list of ids names, each once, or NOT_FOUND.
func (r *roster) membersNamed(ctx context.Context, c *write.Change, userIDs []uuid.UUID) ([]*ent.Membership, error) {
	people := make(map[uuid.UUID]*ent.User, len(userIDs))
	for _, id := range userIDs {
		if _, isMember := c.Account.Member(id); !isMember {
			return nil, fault.New(fault.NotFound, "%s is not a member of this account, and a group holds only members.", id).On("userIds")
		}
		people[id] = nil
	}
	if err := r.takeMentions(ctx, c); err != nil {
		return nil, err
	}
	if err := r.loadMembers(ctx, c, people); err != nil {
		return nil, err
	}
	var named []*ent.Membership
	for _, id := range userIDs {
		if _, first := people[id]; first {
			named = append(named, r.members[memberKey{c.AccountID, id}])
			delete(people, id)
		}
	}
	return named, nil
}

// joinGroup gives a member a place in a group, or another end to the one that they have.
func (r *roster) joinGroup(c *write.Change, g *access.Group, member *ent.Membership, end access.End) {
	stored := c.Account.Stored(member.UserID)
	c.SetGrants(member.UserID, stored.WithGroup(g.ID, end))
	c.OnceAccepted(func(ctx context.Context) error {
		if stored.IsInGroup(g.ID) {
			update := r.s.DB.GroupMembership.Update().Where(groupmembership.GroupID(g.ID), groupmembership.MembershipID(member.ID))
			model.SetOrClear(end.Time(), update.Mutation().SetExpiresAt, update.Mutation().ClearExpiresAt)
			return update.Exec(ctx)
		}
		row := &ent.GroupMembership{ID: write.NewID(), CreatedAt: c.Now, AccountID: c.AccountID, GroupID: g.ID, MembershipID: member.ID, ExpiresAt: end.Time()}
		r.joined[member.ID] = append(r.joined[member.ID], row)
		return r.groupRows.Insert(ctx, row)
	})
}

// leaveGroup writes at once, since the roster reads no rows of groups to hold their deletion back by.
func (r *roster) leaveGroup(c *write.Change, g *access.Group, members []*ent.Membership) {
	ids := make([]uuid.UUID, len(members))
	for i, member := range members {
		ids[i] = member.ID
		c.SetGrants(member.UserID, c.Account.Stored(member.UserID).WithoutGroup(g.ID))
	}
	c.OnceAccepted(func(ctx context.Context) error {
		_, err := r.s.DB.GroupMembership.Delete().Where(groupmembership.GroupID(g.ID), groupmembership.MembershipIDIn(ids...)).Exec(ctx)
		return err
	})
}
