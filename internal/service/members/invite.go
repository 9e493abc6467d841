package members

import (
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
	ctx, err := s.SignIn.LeadingTo(ctx, in.Redirect)
	if err != nil {
		return nil, err
	}
	rule := access.Needs(in.AccountID, authz.CreateUsers)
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
		if roleID == nil && end != access.Never {
			return nil, errEndOfNothing()
		}
		if err := c.MayGiveAccountRole(roleID, end); err != nil {
			return nil, err
		}
		if who.in(c.Account) {
			return nil, fault.New(fault.Conflict, "%s is already a member of this account.", who.email).On("email")
		}
		return s.attempt(ctx, c, who, !who.isNamed(), func(who invitee) (*model.Member, error) {
			row, err := s.join(ctx, c, who, roleID, end)
			if err != nil {
				return nil, err
			}
			return resultOf(c, row, nil, sentToJoin), nil
		})
	})
}

// join is the one way by which a person is invited into an account, and so the one place that takes a seat.
func (s *Service) join(ctx context.Context, c *write.Change, who invitee, roleID *uuid.UUID, end access.End) (*ent.Membership, error) {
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
		person = &ent.User{ID: write.NewID(), CreatedAt: c.Now, Email: valid.ReadableEmail(who.email), InvitedOnly: true}
	}
	if person.Ending {
		return nil, errEnding(who.email)
	}
	if err := s.liftMarks(ctx, c, person); err != nil {
		return nil, err
	}
	if err := s.Plans.AdmitPerson(ctx, c, person.ID); err != nil {
		return nil, err
	}
	row := newMembership(c, person, profile)
	storeRole(row, roleID, end)
	s.rosterOf(ctx, c).add(c, row, who.user == nil)
	if who.user == nil {
		c.Record(audit.Created(audit.UserCreated, person.ID, audit.StateOf(person)))
	}
	c.Record(audit.Created(audit.MemberInvited, person.ID, memberStateOf(c.Account, row)))
	return row, s.queueInvitation(ctx, c, row, signin.InvitationTo(ctx, c, row))
}

func errEnding(email string) error {
	return fault.New(fault.Unavailable, "%s cannot be added just now. Try again in a minute.", email)
}

// countAttempt counts an invitation once, whatever becomes of it.
func (s *Service) countAttempt(ctx context.Context, c *write.Change) error {
	if c.IsRepeat() {
		return nil
	}
	if err := s.Limits.CheckLocal(ratelimit.UnsentInvitationsByPerson, c.Person().String()); err != nil {
		return err
	}
	if err := s.Limits.UseLocal(ratelimit.InvitationsByPerson, c.Person().String()); err != nil {
		return err
	}
	return s.Limits.UseLocal(ratelimit.InvitationsByNetwork, ratelimit.Network(ctx))
}

// queueInvitation counts by the tree, and so takes no lock that another tree could wait for.
func (s *Service) queueInvitation(ctx context.Context, c *write.Change, row *ent.Membership, invitation signin.Invitation) error {
	seats, err := s.Plans.Seats(ctx, c)
	if err != nil {
		return err
	}
	if err := s.Limits.UseInTree(ctx, ratelimit.InvitationsByTreeAndMailbox, mailboxInTree(c, row.Edges.User.Email)); err != nil {
		return err
	}
	s.rosterOf(ctx, c).invite(c, invitation)
	return s.Limits.UseInTree(ctx, ratelimit.InvitationsByTree(seats), c.RootID().String())
}

// notify tells a member of their roles, unless the unit mails them already. It counts as an invitation.
func (s *Service) notify(ctx context.Context, c *write.Change, row *ent.Membership) error {
	if row.UserID == c.Principal.ID || row.Suspended || s.rosterOf(ctx, c).mailed[row.ID] {
		return nil
	}
	return s.queueInvitation(ctx, c, row, signin.NoticeTo(ctx, c, row))
}

func mailboxInTree(c *write.Change, email string) string {
	return c.RootID().String() + valid.ReadableEmail(email)
}

func newMembership(c *write.Change, person *ent.User, profile Profile) *ent.Membership {
	row := &ent.Membership{
		ID: write.NewID(), CreatedAt: c.Now, AccountID: c.AccountID, UserID: person.ID,
		SortEmail: valid.EmailSortKey(person.Email), Edges: ent.MembershipEdges{User: person},
	}
	profile.enterIn(row)
	return row
}

// ResendInvitation queues a new invitation for a member.
func (s *Service) ResendInvitation(ctx context.Context, in model.MemberInput) (*model.Member, error) {
	ctx, err := s.SignIn.LeadingTo(ctx, in.Redirect)
	if err != nil {
		return nil, err
	}
	rule := access.Needs(in.AccountID, authz.CreateUsers)
	return write.Returning(ctx, s.Writes, rule, func(ctx context.Context, c *write.Change) (*model.Member, error) {
		row, err := s.memberOf(ctx, c, in.UserID)
		if err != nil {
			return nil, err
		}
		if err := s.countAttempt(ctx, c); err != nil {
			return nil, err
		}
		if row.InvitationBounced {
			bounced := row
			row = new(*bounced)
			row.InvitationBounced = false
			s.rosterOf(ctx, c).update(c, bounced, row)
		}
		c.Record(audit.Created(audit.MemberInvitationResent, in.UserID, memberStateOf(c.Account, row)))
		return resultOf(c, row, nil, sentFields{}), s.queueInvitation(ctx, c, row, signin.InvitationTo(ctx, c, row))
	})
}
