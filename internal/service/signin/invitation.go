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
	"tenantry/internal/core/write"
)

// Invitation is a mail that is yet to be queued.
type Invitation struct{ linkMail }

// InvitationTo returns a change's invitation to a membership that was loaded with its user.
func InvitationTo(c *write.Change, to *ent.Membership) Invitation {
	return Invitation{linkMail{
		Email: to.Edges.User.Email, Account: c.Account.Account.Name, MembershipID: &to.ID, InviterID: c.Person(),
		WhileSuspended: to.Suspended,
	}}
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
	invited, err := s.DB.Membership.Query().Where(which).WithAccount().First(anywhere)
	if ent.IsNotFound(err) {
		_ = s.Limits.UseLocal(ratelimit.UnsentInvitationsByPerson, args.InviterID.String()) // it is their next one that is refused
		return nil
	}
	if err != nil || (invited.Suspended && !args.WhileSuspended) {
		return err
	}
	opening, err := s.describeInvitation(anywhere, invited.Edges.Account, args)
	if err != nil {
		return ent.MaskNotFound(err)
	}
	if job.Attempt == 1 { // a retry has been counted
		if err := s.paceInvitation(ctx, args); err != nil {
			return err
		}
	}
	err = s.sendLink(ctx, Purpose{Email: args.Email, Lifetime: invitationLifetime, MembershipID: &invited.ID}, mail.Message{
		Subject:    "You are invited to " + invited.Edges.Account.Name + " on " + mail.Product,
		Paragraphs: []string{opening},
		Button:     "Accept and sign in",
		Footnote: "The link works once, for 7 days, and the code for 15 minutes. After that, sign in with this address. " +
			"If you did not expect this invitation, ignore it.",
	})
	if errors.Is(err, mail.ErrBounced) {
		note := bounceJob{invited.AccountID, invited.ID, invited.UserID, args.Email}
		return cmp.Or(s.DB.InTx(ctx, func(ctx context.Context) error { return s.Queue.Enqueue(ctx, note) }), err)
	}
	return err
}

// describeInvitation names a person who answers for it: the inviter while they are active there, else the Owner.
func (s *Service) describeInvitation(ctx context.Context, to *ent.Account, args linkMail) (string, error) {
	find := func(which predicate.Membership) (*ent.Membership, error) {
		return s.DB.Membership.Query().Where(membership.AccountID(to.ID), membership.Suspended(false), which).WithUser().First(ctx)
	}
	who := membership.UserID(args.InviterID)
	if args.InviterID == uuid.Nil {
		who = membership.HasUserWith(user.Email(args.Inviter))
	}
	inviter, err := find(who)
	if err == nil {
		return fmt.Sprintf("%s has invited you to “%s” on %s.", nameAndAddress(inviter), to.Name, mail.Product), nil
	}
	if !ent.IsNotFound(err) {
		return "", err
	}
	owner, err := find(membership.IsOwner(true))
	if err != nil {
		return "", err
	}
	return fmt.Sprintf("You have been invited to “%s” on %s. The account belongs to %s.", to.Name, mail.Product, nameAndAddress(owner)), nil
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
