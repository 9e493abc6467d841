package signin

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/riverqueue/river"

	"tenantry/ent/challenge"
	"tenantry/ent/user"
	"tenantry/internal/access"
	"tenantry/internal/fault"
	"tenantry/internal/jobs"
	"tenantry/internal/mail"
	"tenantry/internal/model"
	"tenantry/internal/ratelimit"
	"tenantry/internal/valid"
)

// linkMail is the job that mails a link. It holds no secret: the worker makes one just before sending.
type linkMail struct {
	Email    string `json:"email"`
	Redirect string `json:"redirect,omitempty"`
	// Account and Inviter are set for an invitation.
	Account string `json:"account,omitempty"`
	Inviter string `json:"inviter,omitempty"`
}

func (linkMail) Kind() string { return "link_mail" }

func (m linkMail) InsertOpts() river.InsertOpts {
	options := mail.JobOptions()
	if m.Account != "" {
		options.Priority = 2 // someone who waits to sign in goes before the invitations of an import
	}
	return options
}

// Request queues a sign-in mail. It does the same work for known and unknown addresses.
func (s *Service) Request(ctx context.Context, in model.SignInRequestInput) error {
	email, err := valid.Email(in.Email)
	if err != nil {
		return err
	}
	job := linkMail{Email: email}
	if in.Redirect != nil {
		if job.Redirect, err = s.Site.Redirect(*in.Redirect); err != nil {
			return err
		}
	}
	network := ratelimit.Network(ctx)
	if err := s.Limits.UseLocal(ratelimit.SignInAttemptsByNetwork, network); err != nil {
		return err
	}
	return s.DB.InTx(ctx, func(ctx context.Context) error {
		if err := s.Limits.UseShared(ctx, ratelimit.SignInMailsByNetwork, network); err != nil {
			return err
		}
		if err := s.Limits.UseShared(ctx, ratelimit.SignInMailsByMailbox, email); err != nil {
			return err
		}
		return s.Queue.Enqueue(ctx, job)
	})
}

// Invite queues an invitation in the context's transaction.
func (s *Service) Invite(ctx context.Context, email, accountName string, inviter *access.Principal) error {
	job := linkMail{Email: email, Account: accountName}
	if inviter.Kind == access.Person {
		job.Inviter = inviter.Name
	}
	return s.Queue.Enqueue(ctx, job)
}

// RegisterJobs adds the service's workers to its queue.
func (s *Service) RegisterJobs() { jobs.Register(s.Queue, &linkMailer{service: s}) }

type linkMailer struct {
	river.WorkerDefaults[linkMail]
	service *Service
}

func (*linkMailer) NextRetry(job *river.Job[linkMail]) time.Time { return mail.RetryAt(job.Attempt) }

func (w *linkMailer) Work(ctx context.Context, job *river.Job[linkMail]) error {
	s, args := w.service, job.Args
	message, lifetime := invitationMessage(args), invitationLifetime
	if args.Account == "" {
		message, lifetime = signInMessage(), linkLifetime
		// Nobody still waits for a sign-in mail after an hour.
		if time.Since(job.CreatedAt) > time.Hour {
			return nil
		}
		if s.Config.Signup != "open" {
			if known, err := s.DB.User.Query().Where(user.Email(args.Email)).Exist(ctx); !known {
				return err
			}
		}
	} else if job.Attempt == 1 { // a retry has been counted
		if err := s.paceInvitation(ctx, args.Email); err != nil {
			return err
		}
	}
	c, err := s.NewChallenge(ctx, args.Email, args.Redirect, lifetime)
	if err != nil {
		return err
	}
	message.To, message.Link, message.Code = args.Email, c.Link, c.Code
	if err := s.Mail.Send(ctx, message); err != nil {
		// Otherwise every retry would leave one more code to guess.
		return errors.Join(err, s.DB.InTx(ctx, func(ctx context.Context) error {
			_, err := s.DB.Challenge.Delete().Where(challenge.TokenHash(access.HashSecret(c.Token))).Exec(ctx)
			return err
		}))
	}
	return nil
}

// paceInvitation puts the job off while its mailbox has had its share of invitations.
func (s *Service) paceInvitation(ctx context.Context, email string) error {
	err := s.DB.InTx(ctx, func(ctx context.Context) error {
		return s.Limits.UseShared(ctx, ratelimit.InvitationMailsByMailbox, email)
	})
	if refusal, ok := fault.As(err); ok && refusal.Code == fault.RateLimited {
		return river.JobSnooze(refusal.RetryAfter)
	}
	return err
}

func signInMessage() mail.Message {
	return mail.Message{
		Subject:    "Your sign-in link",
		Paragraphs: []string{"Someone asked to sign in with this address."},
		Button:     "Sign in",
		Footnote:   "The link and the code work once, for 15 minutes. If you did not ask for them, ignore this mail.",
	}
}

func invitationMessage(args linkMail) mail.Message {
	opening := fmt.Sprintf("You have been invited to “%s”.", args.Account)
	if args.Inviter != "" {
		opening = fmt.Sprintf("%s has invited you to “%s”.", args.Inviter, args.Account)
	}
	return mail.Message{
		Subject:    "You are invited to " + args.Account,
		Paragraphs: []string{opening},
		Button:     "Accept and sign in",
		Footnote:   "The link works once, for 7 days, and the code for 15 minutes. After that, sign in with this address.",
	}
}
