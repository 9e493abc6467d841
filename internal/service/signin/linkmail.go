package signin

import (
	"context"
	"errors"
	"time"

	"github.com/google/uuid"
	"github.com/riverqueue/river"

	"tenantry/ent/challenge"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/jobs"
	"tenantry/internal/base/mail"
	"tenantry/internal/base/ratelimit"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/access"
	"tenantry/internal/core/model"
)

// linkMail is the job that mails a link. It holds no secret: the worker makes one just before sending.
type linkMail struct {
	Email     string `json:"email"`
	Redirect  string `json:"redirect,omitempty"`
	NonceHash []byte `json:"nonceHash,omitempty"`
	// The rest is set for an invitation. Release 1 queued one with only the account's name and the inviter's address.
	Account      string     `json:"account,omitempty"`
	Inviter      string     `json:"inviter,omitempty"`
	MembershipID *uuid.UUID `json:"membershipId,omitempty"`
	InviterID    uuid.UUID  `json:"inviterId,omitzero"`
	// WhileSuspended marks one that was sent again to someone who was suspended already.
	WhileSuspended bool `json:"whileSuspended,omitempty"`
	// Notice marks one that only tells of further roles, if by then the person has joined.
	Notice bool `json:"notice,omitempty"`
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
	to, err := valid.PastedEmail(in.Email)
	if err != nil {
		return err
	}
	job := linkMail{Email: to.Email}
	if job.NonceHash, err = hashNonce(in.Nonce); err != nil {
		return err
	}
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
		if err := s.Limits.UseShared(ctx, ratelimit.SignInMailsByMailbox, valid.ReadableEmail(to.Email)); err != nil {
			return err
		}
		return s.Queue.Enqueue(ctx, job)
	})
}

// RegisterJobs adds the service's workers to its queue.
func (s *Service) RegisterJobs() {
	jobs.Register(s.Queue, &linkMailer{service: s})
	jobs.Register(s.Queue, &bounceNoter{service: s})
}

type linkMailer struct {
	mail.Worker[linkMail]
	service *Service
}

func (w *linkMailer) Work(ctx context.Context, job *river.Job[linkMail]) error {
	send := w.service.sendSignIn
	if job.Args.Account != "" {
		send = w.service.sendInvitation
	}
	return mail.Outcome(job.JobRow, send(ctx, job))
}

func (s *Service) sendSignIn(ctx context.Context, job *river.Job[linkMail]) error {
	// Nobody still waits for a sign-in mail after an hour.
	if time.Since(job.CreatedAt) > time.Hour {
		return nil
	}
	args := job.Args
	person, err := FindUser(ctx, s.DB, args.Email)
	if err == nil {
		err = s.RequireWelcome(ctx, person)
	}
	if fault.Is(err, fault.Forbidden) || (person != nil && person.Ending) {
		return nil
	}
	if err != nil {
		return err
	}
	purpose := Purpose{Email: args.Email, Redirect: args.Redirect, Lifetime: linkLifetime, NonceHash: args.NonceHash}
	return s.sendLink(ctx, purpose, mail.Message{Template: mail.SignIn})
}

// sendLink mails a new link and code. They stay valid if the mail may have arrived.
func (s *Service) sendLink(ctx context.Context, p Purpose, message mail.Message) error {
	c, err := s.NewChallenge(ctx, p)
	if err != nil {
		return err
	}
	message.To, message.Link, message.Code = p.Email, c.Link, c.Code
	if _, err = s.Mail.Send(ctx, message); err == nil || errors.Is(err, mail.ErrUnconfirmed) {
		return err
	}
	// Otherwise every retry would leave one more code to guess.
	return errors.Join(err, s.DB.InTx(ctx, func(ctx context.Context) error {
		_, err := s.DB.Challenge.Delete().Where(challenge.TokenHash(access.HashSecret(c.Token))).Exec(ctx)
		return err
	}))
}
