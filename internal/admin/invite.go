package admin

import (
	"cmp"
	"context"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/user"
	"tenantry/internal/access"
	"tenantry/internal/audit"
	"tenantry/internal/authz"
	"tenantry/internal/fault"
	"tenantry/internal/model"
	"tenantry/internal/ratelimit"
	"tenantry/internal/signin"
	"tenantry/internal/valid"
	"tenantry/internal/write"
)

// InviteMember makes a person a member at once and queues their invitation.
func (s *Service) InviteMember(ctx context.Context, in model.MemberInviteInput) (*model.Member, error) {
	rule := access.Needs(in.AccountID, authz.CreateUsers)
	return write.Returning(ctx, s.Writes, rule, func(ctx context.Context, c *write.Change) (*model.Member, error) {
		who, err := s.identify(ctx, in.Email)
		if err != nil {
			return nil, err
		}
		if err := s.checkAccountRole(c, in.RoleID); err != nil {
			return nil, err
		}
		if who.in(c.Account) {
			return nil, fault.New(fault.Conflict, "%s is already a member of this account.", who.email).On("email")
		}
		row, err := s.join(ctx, c, who, Profile{in.FirstName, in.LastName, in.Phone}, in.RoleID)
		if err != nil {
			return nil, err
		}
		member := memberOf(row)
		member.JustInvited = true
		return member, nil
	})
}

// invitee is an address and, if it is known, its user.
type invitee struct {
	email string
	user  *ent.User
}

func (i invitee) in(account *access.Snapshot) bool {
	if i.user == nil {
		return false
	}
	_, isMember := account.Member(i.user.ID)
	return isMember
}

func (s *Service) identify(ctx context.Context, rawEmail string) (invitee, error) {
	email, err := valid.Email(rawEmail)
	if err != nil {
		return invitee{}, err
	}
	known, err := s.DB.User.Query().Where(user.Email(email)).Only(ctx)
	return invitee{email, known}, ent.MaskNotFound(err)
}

// join is the one way by which a person is invited into an account, and so the one place that takes a seat.
func (s *Service) join(ctx context.Context, c *write.Change, who invitee, profile Profile, roleID *uuid.UUID) (*ent.Membership, error) {
	profile, err := profile.Normalised()
	if err != nil {
		return nil, err
	}
	if err := s.countInvitation(ctx, c, who.email); err != nil {
		return nil, err
	}
	person := who.user
	if person == nil {
		if profile.FirstName == nil {
			return nil, fault.Invalid("firstName", "%s is a new address, so a first name is needed.", who.email)
		}
		if profile.LastName == nil {
			return nil, fault.Invalid("lastName", "%s is a new address, so a last name is needed.", who.email)
		}
		if person, err = signin.EnsureUser(ctx, s.DB, who.email, c.Now); err != nil {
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
	return row, s.SignIn.Invite(ctx, person.Email, c.Account.Account.Name, c.Principal)
}

// countInvitation takes no lock that another account could wait for.
func (s *Service) countInvitation(ctx context.Context, c *write.Change, email string) error {
	if err := s.Limits.UseLocal(ratelimit.InvitationsByCaller, c.Principal.ID.String()); err != nil {
		return err
	}
	if err := s.Limits.UseLocal(ratelimit.InvitationsByNetwork, ratelimit.Network(ctx)); err != nil {
		return err
	}
	return s.Limits.UseShared(ctx, ratelimit.InvitationsByAccountAndMailbox, c.AccountID.String()+email)
}

func (s *Service) newMembership(c *write.Change, person *ent.User, profile Profile) *ent.MembershipCreate {
	row := s.DB.Membership.Create().SetCreatedAt(c.Now).SetAccountID(c.AccountID).SetUserID(person.ID).
		SetSortEmail(valid.SortKey(person.Email)).
		SetNillableFirstName(profile.FirstName).SetNillableLastName(profile.LastName).SetNillablePhone(profile.Phone)
	sortByShownNames(row.Mutation(), person, profile)
	return row
}

func sortByShownNames(m *ent.MembershipMutation, person *ent.User, profile Profile) {
	m.SetSortFirstName(valid.SortKey(orZero(cmp.Or(profile.FirstName, person.FirstName))))
	m.SetSortLastName(valid.SortKey(orZero(cmp.Or(profile.LastName, person.LastName))))
}

// ResendInvitation queues a new invitation for a member.
func (s *Service) ResendInvitation(ctx context.Context, in model.MemberInput) (*model.Member, error) {
	rule := access.Needs(in.AccountID, authz.CreateUsers)
	return write.Returning(ctx, s.Writes, rule, func(ctx context.Context, c *write.Change) (*model.Member, error) {
		row, err := s.membership(ctx, in.UserID)
		if err != nil {
			return nil, err
		}
		if err := s.countInvitation(ctx, c, row.Edges.User.Email); err != nil {
			return nil, err
		}
		c.Record(audit.Created(audit.MemberInvitationResent, in.UserID, memberStateOf(c.Account, row)))
		return memberOf(row), s.SignIn.Invite(ctx, row.Edges.User.Email, c.Account.Account.Name, c.Principal)
	})
}

// LookUpEmail says whether an address is known, and whether it is a member of the account or, if one is named, has
// a role in the application.
func (s *Service) LookUpEmail(ctx context.Context, account *access.Snapshot, applicationID *uuid.UUID, email string) (*model.EmailLookup, error) {
	caller, err := access.CallerFrom(ctx).Principal(ctx)
	if err != nil {
		return nil, err
	}
	if err := s.Limits.UseLocal(ratelimit.LookUpsByCaller, caller.ID.String()); err != nil {
		return nil, err
	}
	if err := s.Limits.UseLocal(ratelimit.LookUpsByNetwork, ratelimit.Network(ctx)); err != nil {
		return nil, err
	}
	who, err := s.identify(ctx, email)
	if err != nil {
		return nil, err
	}
	member := who.in(account)
	if member && applicationID != nil {
		member = account.RoleIn(account.GrantsOf(who.user.ID), *applicationID) != nil
	}
	return &model.EmailLookup{Known: who.user != nil, Member: member}, nil
}
