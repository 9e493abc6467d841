package members

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/applicationmembership"
	"tenantry/internal/base/fault"
	"tenantry/internal/core/access"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
)

type applicationMemberState struct {
	Email           string         `json:"email"`
	ApplicationID   uuid.UUID      `json:"applicationId"`
	ApplicationName string         `json:"applicationName"`
	Role            *audit.RoleRef `json:"role"`
	RoleExpiresAt   *time.Time     `json:"roleExpiresAt,omitempty"`
}

// seat is a member of the account in one application. Its Role is nil if they have none of their own there.
type seat struct {
	*ent.Membership
	access.ApplicationRole
}

func (s seat) state() applicationMemberState {
	return applicationMemberState{s.Edges.User.Email, s.Application.ID, s.Application.Name, audit.RefOf(s.Role), s.End.Time()}
}

// seeIn makes members of the account into members of an application in which they have a role.
func (s *Service) seeIn(ctx context.Context, applicationID uuid.UUID, members ...*model.Member) error {
	byMembership := make(map[uuid.UUID]*model.Member, len(members))
	for _, member := range members {
		member.ApplicationID, byMembership[member.ID] = &applicationID, member
		member.ID = groupSeatID(member.ID, applicationID) // unless they have a role of their own
	}
	rows, err := s.DB.ApplicationMembership.Query().Where(applicationmembership.ApplicationID(applicationID),
		applicationmembership.MembershipIDIn(slices.Collect(maps.Keys(byMembership))...), notEnded(s.Access.Now())).All(ctx)
	for _, row := range rows {
		byMembership[row.MembershipID].ID = row.ID
	}
	return err
}

// seatOf loads a member for a change to their role in the application. Only the Owner changes the Owner's.
func (s *Service) seatOf(ctx context.Context, c *write.Change, userID uuid.UUID, person *ent.User) (seat, error) {
	row, err := s.rosterOf(ctx, c).member(ctx, c, userID, person)
	if err != nil {
		return seat{}, err
	}
	if row.IsOwner && !c.Subject.IsOwner() {
		return seat{}, errOwnerProtected()
	}
	grants := c.Account.GrantsOf(userID)
	end, _ := grants.EndIn(c.Application.ID)
	return seat{row, access.ApplicationRole{Application: c.Application, Role: c.Account.RoleIn(grants, c.Application.ID), End: end}}, nil
}

// heldSeat is seatOf for someone who must have a role in the application already. It returns that row too.
func (s *Service) heldSeat(ctx context.Context, c *write.Change, userID uuid.UUID) (seat, *ent.ApplicationMembership, error) {
	held, err := s.seatOf(ctx, c, userID, nil)
	if err != nil {
		return seat{}, nil, err
	}
	if held.Role == nil && c.Account.IsIn(c.Account.GrantsOf(userID), c.Application.ID) {
		return seat{}, nil, fault.New(fault.Conflict,
			c.Account.Worded("%s is in this application only through a group. Change the group, or take them out of it."), held.Edges.User.Email).On("userId")
	}
	if held.Role == nil {
		return seat{}, nil, fault.Missing("member")
	}
	row, err := s.rosterOf(ctx, c).seat(ctx, c, held)
	return held, row, err
}

// AddApplicationMember gives a person a role in an application. Someone new to the account joins it with no
// account role. An existing member's account role and profile are never touched.
func (s *Service) AddApplicationMember(ctx context.Context, in model.ApplicationMemberAddInput) (*model.Member, error) {
	ctx, err := s.SignIn.LeadingTo(ctx, in.Redirect)
	if err != nil {
		return nil, err
	}
	rule := access.Needs(in.AccountID, authz.AddApplicationMembers...).In(in.ApplicationID)
	return write.Returning(ctx, s.Writes, rule, func(ctx context.Context, c *write.Change) (*model.Member, error) {
		who, err := s.identify(ctx, c, in.Email, Profile{in.FirstName, in.LastName, in.Phone})
		if err != nil {
			return nil, err
		}
		roleID, err := s.Access.Catalog.RoleNamed("role", in.AccountID, in.RoleID, in.RoleKey)
		if err != nil {
			return nil, err
		}
		end, err := endGiven(c, in.RoleExpiresAt)
		if err != nil {
			return nil, err
		}
		tells := !who.isNamed() || !c.Allows(authz.AddNewAddresses...)
		return s.attempt(ctx, c, who, tells, func(who invitee) (*model.Member, error) {
			return s.addToApplication(ctx, c, who, roleID, end, model.OrZero(in.Notify))
		})
	})
}

func (s *Service) addToApplication(ctx context.Context, c *write.Change, who invitee, roleID *uuid.UUID, end access.End, notify bool) (*model.Member, error) {
	if who.user == nil {
		if err := c.Require(authz.AddNewAddresses...); err != nil {
			return nil, err
		}
	}
	role, err := s.applicationRole(c, roleID, end)
	if err != nil {
		return nil, err
	}
	target, sent := seat{ApplicationRole: access.ApplicationRole{Application: c.Application}}, sentFields{}
	if who.in(c.Account) {
		target, err = s.seatOf(ctx, c, who.user.ID, who.user)
	} else {
		sent = sentToJoin
		target.Membership, err = s.join(ctx, c, who, nil, access.Never)
	}
	if err != nil {
		return nil, err
	}
	if target.Role != nil {
		return nil, fault.New(fault.Conflict, c.Account.Worded("%s already has a role in this application."), who.email).On("email")
	}
	if notify && sent != sentToJoin {
		if err := s.notify(ctx, c, target.Membership); err != nil {
			return nil, err
		}
	}
	ended, err := s.rosterOf(ctx, c).seat(ctx, c, target)
	if err != nil {
		return nil, err
	}
	target.Role, target.End = role, end
	c.Record(audit.Created(audit.ApplicationMemberAdded, target.UserID, target.state()))
	member := resultOf(c, target.Membership, c.Application, sent)
	member.ID, member.ApplicationID = s.rosterOf(ctx, c).setSeat(c, target, ended).ID, &c.Application.ID
	return member, nil
}

// SeatCreator gives the person who is calling a role in the application that their change has created.
func (s *Service) SeatCreator(ctx context.Context, c *write.Change, role *authz.Role, end access.End) error {
	creator, err := s.seatOf(ctx, c, c.Principal.ID, nil)
	if creator.Role, creator.End = role, end; err == nil {
		c.Record(audit.Created(audit.ApplicationMemberAdded, creator.UserID, creator.state()))
		s.rosterOf(ctx, c).setSeat(c, creator, nil)
	}
	return err
}

// applicationRole returns the named role, or the default one, if the caller may give it in the change's application.
func (s *Service) applicationRole(c *write.Change, id *uuid.UUID, until access.End) (*authz.Role, error) {
	if id == nil {
		fallback := c.Account.DefaultRole()
		if fallback == nil {
			return nil, fault.Invalid("roleId", "%s", c.Account.Say("This account has no default application role, so a role must be named."))
		}
		id = &fallback.ID
	}
	return c.Assignable("roleId", *id, authz.ApplicationScope, until)
}

// UpdateApplicationMember changes a member's role in an application, or its end.
func (s *Service) UpdateApplicationMember(ctx context.Context, in model.ApplicationMemberUpdateInput) (*model.Member, error) {
	rule := access.Needs(in.AccountID, authz.ChangeApplicationMembers...).In(in.ApplicationID)
	return write.Returning(ctx, s.Writes, rule, func(ctx context.Context, c *write.Change) (*model.Member, error) {
		target, row, err := s.heldSeat(ctx, c, in.UserID)
		if err != nil {
			return nil, err
		}
		roleID := target.Role.ID
		if in.RoleID != nil || in.RoleKey != nil || !in.RoleExpiresAt.IsSet() {
			if roleID, err = s.Access.Catalog.RoleRequired(in.AccountID, in.RoleID, in.RoleKey); err != nil {
				return nil, err
			}
		}
		after := target
		if after.End, err = endUpdated(c, target.End, in.RoleExpiresAt); err != nil {
			return nil, err
		}
		if roleID != target.Role.ID || after.End.After(target.End) {
			if after.Role, err = s.applicationRole(c, &roleID, after.End); err != nil {
				return nil, err
			}
		}
		member := resultOf(c, target.Membership, c.Application, sentFields{})
		if member.ID, member.ApplicationID = row.ID, &c.Application.ID; after != target {
			c.Record(audit.Changed(audit.ApplicationMemberUpdated, in.UserID, target.state(), after.state()))
			s.rosterOf(ctx, c).setSeat(c, after, row)
		}
		return member, nil
	})
}

// RemoveApplicationMember takes a member out of an application. They stay in the account.
func (s *Service) RemoveApplicationMember(ctx context.Context, in model.ApplicationMemberRemoveInput) error {
	rule := access.Needs(in.AccountID, authz.RemoveApplicationMembers...).In(in.ApplicationID).TakingAway()
	return s.Writes.Do(ctx, rule, func(ctx context.Context, c *write.Change) error {
		target, row, err := s.heldSeat(ctx, c, in.UserID)
		if err != nil {
			return err
		}
		c.Record(audit.Deleted(audit.ApplicationMemberRemoved, in.UserID, target.state()))
		target.Role = nil
		s.rosterOf(ctx, c).setSeat(c, target, row)
		return nil
	})
}

// ApplicationMember returns one member who has a role in the application, their own or a group's, or NOT_FOUND.
func (s *Service) ApplicationMember(ctx context.Context, account *access.Snapshot, applicationID, userID uuid.UUID) (*model.Member, error) {
	if !account.IsIn(account.GrantsOf(userID), applicationID) {
		return nil, fault.Missing("member")
	}
	member, err := s.Member(ctx, userID)
	if err != nil {
		return nil, err
	}
	return member, s.seeIn(ctx, applicationID, member)
}
