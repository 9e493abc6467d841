package members

import (
	"cmp"
	"context"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/ratelimit"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/access"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
	"tenantry/internal/service/signin"
)

// InviteMember makes a person a member at once and queues their invitation.
func (s *Service) InviteMember(ctx context.Context, in model.MemberInviteInput) (*model.Member, error) {
	rule := access.Needs(in.AccountID, authz.CreateUsers)
	return write.Returning(ctx, s.Writes, rule, func(ctx context.Context, c *write.Change) (*model.Member, error) {
		who, err := s.identify(ctx, in.Email, Profile{in.FirstName, in.LastName, in.Phone})
		if err != nil {
			return nil, err
		}
		if err := c.MayGiveAccountRole(in.RoleID); err != nil {
			return nil, err
		}
		if who.in(c.Account) {
			return nil, fault.New(fault.Conflict, "%s is already a member of this account.", who.email).On("email")
		}
		return s.attempt(ctx, c, who, !who.isNamed(), func(who invitee) (*model.Member, error) {
			row, err := s.join(ctx, c, who, in.RoleID)
			if err != nil {
				return nil, err
			}
			return resultOf(c, row, nil, sentToJoin), nil
		})
	})
}

// join is the one way by which a person is invited into an account, and so the one place that takes a seat.
func (s *Service) join(ctx context.Context, c *write.Change, who invitee, roleID *uuid.UUID) (*ent.Membership, error) {
	profile, err := who.profile.Normalised()
	if err != nil {
		return nil, err
	}
	if err := s.countAttempt(ctx, c); err != nil {
		return nil, err
	}
	person := who.user
	if person == nil {
		if !who.isNamed() {
			return nil, fault.Invalid("firstName", "%s is a new address, so a first or last name is needed.", who.email)
		}
		if person, err = signin.CreateUser(ctx, s.DB, who.email, c.Now, true); err != nil {
			return nil, err
		}
	}
	if err := s.Plans.AdmitPerson(ctx, c, person.ID); err != nil {
		return nil, err
	}
	row, err := s.newMembership(c, person, profile).SetNillableRoleID(roleID).Save(ctx)
	if err != nil {
		return nil, err
	}
	row.Edges.User = person
	c.TouchMember(person.ID)
	c.Record(audit.Created(audit.MemberInvited, person.ID, memberStateOf(c.Account, row)))
	return row, s.queueInvitation(ctx, c, row)
}

// countAttempt counts an invitation whatever becomes of it.
func (s *Service) countAttempt(ctx context.Context, c *write.Change) error {
	if err := s.Limits.CheckLocal(ratelimit.UnsentInvitationsByPerson, c.Person().String()); err != nil {
		return err
	}
	if err := s.Limits.UseLocal(ratelimit.InvitationsByPerson, c.Person().String()); err != nil {
		return err
	}
	return s.Limits.UseLocal(ratelimit.InvitationsByNetwork, ratelimit.Network(ctx))
}

// queueInvitation counts by the tree, and so takes no lock that another tree could wait for.
func (s *Service) queueInvitation(ctx context.Context, c *write.Change, row *ent.Membership) error {
	seats, err := s.Plans.Seats(ctx, c)
	if err != nil {
		return err
	}
	tree := c.RootID().String()
	if err := s.Limits.UseShared(ctx, ratelimit.InvitationsByTreeAndMailbox, tree+valid.ReadableEmail(row.Edges.User.Email)); err != nil {
		return err
	}
	if err := s.Limits.UseShared(ctx, ratelimit.InvitationsByTree(seats), tree); err != nil {
		return err
	}
	return s.SignIn.Invite(ctx, c, row)
}

func (s *Service) newMembership(c *write.Change, person *ent.User, profile Profile) *ent.MembershipCreate {
	row := s.DB.Membership.Create().SetCreatedAt(c.Now).SetAccountID(c.AccountID).SetUserID(person.ID).
		SetSortEmail(valid.EmailSortKey(person.Email)).
		SetNillableFirstName(profile.FirstName).SetNillableLastName(profile.LastName).SetNillablePhone(profile.Phone)
	sortByShownNames(row.Mutation(), person, profile)
	return row
}

func sortByShownNames(m *ent.MembershipMutation, person *ent.User, profile Profile) {
	m.SetSortFirstName(valid.SortKey(model.OrZero(cmp.Or(profile.FirstName, person.FirstName))))
	m.SetSortLastName(valid.SortKey(model.OrZero(cmp.Or(profile.LastName, person.LastName))))
}

// ResendInvitation queues a new invitation for a member.
func (s *Service) ResendInvitation(ctx context.Context, in model.MemberInput) (*model.Member, error) {
	rule := access.Needs(in.AccountID, authz.CreateUsers)
	return write.Returning(ctx, s.Writes, rule, func(ctx context.Context, c *write.Change) (*model.Member, error) {
		row, err := s.membership(ctx, in.UserID)
		if err != nil {
			return nil, err
		}
		if err := s.countAttempt(ctx, c); err != nil {
			return nil, err
		}
		if row.InvitationBounced {
			row.InvitationBounced = false
			if err := s.DB.Membership.UpdateOneID(row.ID).SetInvitationBounced(false).Exec(ctx); err != nil {
				return nil, err
			}
		}
		c.Record(audit.Created(audit.MemberInvitationResent, in.UserID, memberStateOf(c.Account, row)))
		return resultOf(c, row, nil, sentFields{}), s.queueInvitation(ctx, c, row)
	})
}
