package signin

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/google/uuid"
	"github.com/riverqueue/river"

	"tenantry/ent"
	"tenantry/ent/account"
	"tenantry/ent/membership"
	"tenantry/ent/predicate"
	"tenantry/ent/user"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/jobs"
	"tenantry/internal/base/mail"
	"tenantry/internal/base/ratelimit"
	"tenantry/internal/base/store"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/access"
	"tenantry/internal/core/write"
)

// Invitation is a mail that is yet to be queued.
type Invitation struct{ linkMail }

type redirectKey struct{}

// LeadingTo returns a context whose invitations lead to an address, if one is given.
func (s *Service) LeadingTo(ctx context.Context, redirect *string) (context.Context, error) {
	if redirect == nil {
		return ctx, nil
	}
	address, err := s.Site.Redirect(*redirect)
	return context.WithValue(ctx, redirectKey{}, address), err
}

// InvitationTo returns a change's invitation to a membership that was loaded with its user.
func InvitationTo(ctx context.Context, c *write.Change, to *ent.Membership) Invitation {
	redirect, _ := ctx.Value(redirectKey{}).(string)
	return Invitation{linkMail{
		Email: to.Edges.User.Email, Account: c.Account.Account.Name, MembershipID: &to.ID, InviterID: c.Person(), Redirect: redirect,
		WhileSuspended: to.Suspended,
	}}
}

// NoticeTo is InvitationTo for a member who has been given a role in a further application.
func NoticeTo(ctx context.Context, c *write.Change, to *ent.Membership) Invitation {
	notice := InvitationTo(ctx, c, to)
	notice.Notice = true
	return notice
}

// Invite queues the invitations of an account tree in the context's transaction.
func (s *Service) Invite(ctx context.Context, root uuid.UUID, invitations []Invitation) error {
	return jobs.EnqueueInTurn(ctx, s.Queue, root, invitations)
}

// sendInvitation describes the membership as it is now, and sends nothing if it has since ended or been suspended.
func (s *Service) sendInvitation(ctx context.Context, job *river.Job[linkMail]) error {
	args, anywhere := job.Args, store.AcrossAccounts(ctx, "an invitation's job follows ids that were stored under a decision")
	which := membership.And(membership.HasUserWith(user.Email(args.Email)), membership.HasAccountWith(account.Name(args.Account)))
	if args.MembershipID != nil {
		which = membership.ID(*args.MembershipID)
	}
	invited, err := s.DB.Membership.Query().Where(which).WithAccount().WithUser().First(anywhere)
	if ent.IsNotFound(err) {
		_ = s.Limits.UseLocal(ratelimit.UnsentInvitationsByPerson, args.InviterID.String()) // it is their next one that is refused
		return nil
	}
	if err != nil || (invited.Suspended && !args.WhileSuspended) || invited.Edges.User.Ending {
		return err
	}
	args.Email = invited.Edges.User.Email // it may have changed since
	facts, err := s.describeInvitation(anywhere, invited, args)
	if facts == nil {
		return err
	}
	if job.Attempt == 1 { // a retry has been counted
		if err := s.paceInvitation(ctx, args); err != nil {
			return err
		}
	}
	purpose := Purpose{
		Email: args.Email, Redirect: cmp.Or(args.Redirect, s.AccountHome(invited.AccountID)), Lifetime: invitationLifetime, MembershipID: &invited.ID,
	}
	if args.Notice && invited.JoinedAt != nil {
		_, err := s.Mail.Send(ctx, mail.Message{To: args.Email, Template: mail.AccessGiven, Facts: facts, Link: cmp.Or(purpose.Redirect, s.Site.URL)})
		return err
	}
	err = s.sendLink(ctx, purpose, mail.Message{Template: mail.Invitation, Facts: facts})
	if errors.Is(err, mail.ErrBounced) {
		note := bounceJob{invited.AccountID, invited.ID, invited.UserID, args.Email}
		return cmp.Or(s.DB.InTx(ctx, func(ctx context.Context) error { return s.Queue.Enqueue(ctx, note) }), err)
	}
	return err
}

// describeInvitation names the Owner, and the inviter while they are active there, so that someone answers for it.
// It returns nil if the account has gone.
func (s *Service) describeInvitation(ctx context.Context, invited *ent.Membership, args linkMail) (mail.Facts, error) {
	isInviter := membership.UserID(args.InviterID)
	if args.InviterID == uuid.Nil {
		isInviter = membership.HasUserWith(user.Email(args.Inviter))
	}
	facts := mail.Facts{"Account": invited.Edges.Account.Name}
	ctx = s.Access.AsSystem(ctx, "Mail")
	account, err := access.CallerFrom(ctx).Account(ctx, invited.AccountID)
	if account == nil {
		return nil, err
	}
	for fact, which := range map[string]predicate.Membership{"Inviter": isInviter, "Owner": membership.UserID(account.OwnerID)} {
		person, err := s.DB.Membership.Query().Where(membership.AccountID(account.ID()), membership.Suspended(false), which).WithUser().First(ctx)
		if err == nil {
			facts[fact] = nameAndAddress(person)
		} else if !ent.IsNotFound(err) {
			return nil, err
		}
	}
	facts["Role"] = rolesOf(account, invited.UserID)
	return facts, nil
}

// rolesOf says as what someone joins, such as "Admin, and Viewer in the application “Lab”".
func rolesOf(account *access.Snapshot, userID uuid.UUID) string {
	const mostNamed = 3
	var roles []string
	grants := account.GrantsOf(userID)
	if role := account.Role(grants.RoleID); role != nil {
		roles = append(roles, role.Name)
	}
	held := account.ApplicationRoles(grants)
	for _, h := range held[:min(len(held), mostNamed)] {
		roles = append(roles, fmt.Sprintf(account.Worded("%s in the application “%s”"), h.Role.Name, h.Application.Name))
	}
	if len(held) > mostNamed {
		roles = append(roles, fmt.Sprintf("a member of %d more", len(held)-mostNamed))
	}
	switch last := len(roles) - 1; last {
	case -1:
		return "a member"
	case 0:
		return roles[0]
	default:
		return strings.Join(roles[:last], ", ") + ", and " + roles[last]
	}
}

// nameAndAddress always gives the address, since that is proved and the name is not.
func nameAndAddress(m *ent.Membership) string {
	person := m.Edges.User
	name := strings.TrimSpace(*cmp.Or(m.FirstName, person.FirstName, new("")) + " " + *cmp.Or(m.LastName, person.LastName, new("")))
	if name == "" {
		return person.Email
	}
	return fmt.Sprintf("%s (%s)", name, person.Email)
}

// paceInvitation puts the job off while its mailbox has had its share of invitations, from this person or from all.
func (s *Service) paceInvitation(ctx context.Context, args linkMail) error {
	mailbox := valid.ReadableEmail(args.Email)
	err := s.DB.InTx(ctx, func(ctx context.Context) error {
		if err := s.Limits.UseShared(ctx, ratelimit.InvitationMailsByPersonAndMailbox, args.InviterID.String()+mailbox); err != nil {
			return err
		}
		return s.Limits.UseShared(ctx, ratelimit.InvitationMailsByMailbox, mailbox)
	})
	if refusal, ok := fault.As(err); ok && refusal.Code == fault.RateLimited {
		return river.JobSnooze(refusal.RetryAfter)
	}
	return err
}
