package members

import (
	"context"
	"slices"
	"time"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/internal/base/fault"
	"tenantry/internal/core/access"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
)

// maxGroups is how many groups one member may be in. Each check of theirs goes through them.
const maxGroups = 500

type groupMemberState struct {
	Email         string     `json:"email"`
	GroupID       uuid.UUID  `json:"groupId"`
	GroupName     string     `json:"groupName"`
	RoleExpiresAt *time.Time `json:"roleExpiresAt,omitempty"`
}

func groupMemberStateOf(member *ent.Membership, g *access.Group, end access.End) groupMemberState {
	return groupMemberState{member.Edges.User.Email, g.ID, g.Name, end.Time()}
}

// regroup lets change move the members named into or out of a group.
func (s *Service) regroup(ctx context.Context, rule access.Rule, groupID uuid.UUID, userIDs []uuid.UUID,
	change func(*write.Change, *roster, *access.Group, []*ent.Membership) error,
) (*model.Group, error) {
	if len(userIDs) > maxChanges {
		return nil, fault.New(fault.TooLarge, "userIds holds at most %d ids, not %d. Send the rest in another request.", maxChanges, len(userIDs)).On("userIds")
	}
	return write.Returning(ctx, s.Writes, rule, func(ctx context.Context, c *write.Change) (*model.Group, error) {
		g, err := c.Account.Group(groupID)
		if err != nil {
			return nil, err
		}
		roster := s.rosterOf(ctx, c)
		named, err := roster.membersNamed(ctx, c, userIDs)
		if err != nil {
			return nil, err
		}
		if slices.Contains(userIDs, c.Account.OwnerID) && !c.Subject.IsOwner() {
			return nil, fault.New(fault.Protected, "Only the Owner changes which groups the Owner is in.").On("userIds")
		}
		return &g.Group, change(c, roster, g, named)
	})
}

// AddToGroup puts members in a group, or moves the end of their place in it. Unless that ends it sooner, it counts as
// assigning the group's roles.
func (s *Service) AddToGroup(ctx context.Context, in model.GroupMembersAddInput) (*model.Group, error) {
	rule := access.Needs(in.AccountID, authz.UpdateUsers)
	return s.regroup(ctx, rule, in.GroupID, in.UserIds, func(c *write.Change, roster *roster, g *access.Group, named []*ent.Membership) error {
		end, err := endGiven(c, in.RoleExpiresAt.Value())
		if err != nil {
			return err
		}
		var assigns bool
		for _, member := range named {
			grants, state := c.Account.GrantsOf(member.UserID), groupMemberStateOf(member, g, end)
			switch held, isIn := grants.EndInGroup(g.ID); {
			case isIn && (held == end || !in.RoleExpiresAt.IsSet()):
				continue
			case isIn:
				assigns = assigns || end.After(held)
				c.Record(audit.Changed(audit.GroupMemberUpdated, member.UserID, groupMemberStateOf(member, g, held), state))
			case len(c.Account.GroupsOf(grants)) >= maxGroups:
				return fault.New(fault.TooLarge, "%s is in %d groups, which is the most that anyone can be in.", state.Email, maxGroups).On("userIds")
			default:
				assigns = true
				c.Record(audit.Created(audit.GroupMemberAdded, member.UserID, state))
			}
			roster.joinGroup(c, g, member, end)
		}
		if !assigns {
			return nil
		}
		return c.MayGiveGroup(g, end)
	})
}

// RemoveFromGroup takes members out of a group. They keep their own roles.
func (s *Service) RemoveFromGroup(ctx context.Context, in model.GroupMembersRemoveInput) (*model.Group, error) {
	rule := access.Needs(in.AccountID, authz.UpdateUsers).TakingAway()
	return s.regroup(ctx, rule, in.GroupID, in.UserIds, func(c *write.Change, roster *roster, g *access.Group, named []*ent.Membership) error {
		var leaving []*ent.Membership
		for _, member := range named {
			if end, isIn := c.Account.GrantsOf(member.UserID).EndInGroup(g.ID); isIn {
				leaving = append(leaving, member)
				c.Record(audit.Deleted(audit.GroupMemberRemoved, member.UserID, groupMemberStateOf(member, g, end)))
			}
		}
		roster.leaveGroup(c, g, leaving)
		return nil
	})
}

// mayRestore refuses a caller who may not assign all the roles that a member holds, for as long as they hold them.
func mayRestore(c *write.Change, member *ent.Membership) error {
	grants := c.Account.GrantsOf(member.UserID)
	all := c.Account.RolesByGroup(grants)
	for _, own := range c.Account.ApplicationRoles(grants) {
		all = append(all, access.RoleByGroup{Application: own.Application, Role: own.Role, End: own.End})
	}
	for _, held := range all {
		var err error
		if held.Application == nil {
			err = c.MayGiveAccountRole(&held.Role.ID, held.End)
		} else {
			err = c.In(held.Application).MayAssign(held.Role, held.End)
		}
		if err != nil {
			return err
		}
	}
	return c.MayGiveAccountRole(model.UnlessZero(grants.RoleID), grants.RoleEnd)
}
