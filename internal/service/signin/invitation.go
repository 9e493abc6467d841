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
	"tenantry/internal/base/mail"
	"tenantry/internal/base/ratelimit"
	"tenantry/internal/base/store"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/access"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/write"
)

// Invite queues, with a change, the invitation to a membership that was loaded with its user.
func (s *Service) Invite(ctx context.Context, c *write.Change, to *ent.Membership) error {
	return s.Queue.Enqueue(ctx, linkMail{
		Email: to.Edges.User.Email, Account: c.Account.Account.Name, MembershipID: &to.ID, InviterID: c.Person(),
		WhileSuspended: to.Suspended,
	})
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
		return cmp.Or(s.noteBounce(ctx, invited, args.Email), err)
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

type bounce struct {
	Email string `json:"email"`
}

func (s *Service) noteBounce(ctx context.Context, invited *ent.Membership, email string) error {
	rule := access.Rule{AccountID: invited.AccountID, Who: access.OperatorOnly}
	err := s.Writes.Do(s.Access.AsSystem(ctx, "Mail"), rule, func(ctx context.Context, c *write.Change) error {
		marked, err := s.DB.Membership.Update().Where(membership.ID(invited.ID), membership.InvitationBounced(false)).
			SetInvitationBounced(true).Save(ctx)
		if marked > 0 {
			c.Record(audit.Created(audit.MemberInvitationBounced, invited.UserID, bounce{email}))
		}
		return err
	})
	if fault.Is(err, fault.NotFound) {
		return nil
	}
	return err
}
