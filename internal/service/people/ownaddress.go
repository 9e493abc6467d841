package people

import (
	"context"
	"time"

	"github.com/google/uuid"
	"github.com/riverqueue/river"

	"tenantry/ent"
	"tenantry/ent/addresschange"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/mail"
	"tenantry/internal/base/ratelimit"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/access"
	"tenantry/internal/core/model"
)

const (
	// recently is how long after signing in a person may ask for another address.
	recently     = 15 * time.Minute
	linkLifetime = 15 * time.Minute
)

// SignedInRecently reports whether a caller's session is new enough for RequestEmail.
func (s *Service) SignedInRecently(caller *access.Principal) bool {
	return caller.IsOwnSession() && s.Access.Now().Sub(*caller.SignedInAt) < recently
}

// RequestEmail queues the link that proves a new mailbox. It does not look whether the address is taken.
func (s *Service) RequestEmail(ctx context.Context, in model.ViewerEmailChangeInput) error {
	caller, err := s.self(ctx)
	if err != nil {
		return err
	}
	if !s.SignedInRecently(caller) {
		return fault.New(fault.Forbidden, "To change your address, sign in again first. That shows that it is you.")
	}
	to, err := valid.PastedEmail(in.Email)
	if err != nil {
		return err
	}
	if valid.ReadableEmail(to.Email) == valid.ReadableEmail(caller.Name) {
		return fault.Invalid("email", "That is your address already.")
	}
	return s.DB.InTx(ctx, func(ctx context.Context) error {
		if err := s.Limits.UseShared(ctx, ratelimit.AddressChangesByPerson, caller.ID.String()); err != nil {
			return err
		}
		if err := s.Limits.UseShared(ctx, ratelimit.AddressChangesByMailbox, valid.ReadableEmail(to.Email)); err != nil {
			return err
		}
		return s.Queue.Enqueue(ctx, addressMail{caller.ID, to.Email, mail.AddressConfirm})
	})
}

// ConfirmEmail makes a mailed link's address the login of the person who asked for it. It takes their session, so that
// nobody is led to give their mailbox, and its invitations, to someone else's user.
func (s *Service) ConfirmEmail(ctx context.Context, token string) (*ent.User, error) {
	caller, link, err := s.findLink(ctx, token)
	if err != nil {
		return nil, err
	}
	actor := access.Actor{Kind: access.Person, ID: caller.ID, Name: valid.ReadableEmail(link.Email)}
	return s.readdress(ctx, readdressing{actor: actor, userID: caller.ID, email: link.Email, session: caller.CredentialID, link: link.ID})
}

func (s *Service) findLink(ctx context.Context, token string) (*access.Principal, *ent.AddressChange, error) {
	caller, err := s.self(ctx)
	if err != nil {
		return nil, nil, err
	}
	link, err := s.DB.AddressChange.Query().
		Where(addresschange.TokenHash(access.HashSecret(token)), addresschange.UserID(caller.ID), addresschange.ExpiresAtGT(s.Access.Now())).Only(ctx)
	if ent.IsNotFound(err) {
		return nil, nil, errSpent()
	}
	return caller, link, err
}

// spendLink uses a link up, if there is one. Of two requests at once, only one deletes the row.
func (s *Service) spendLink(ctx context.Context, id uuid.UUID) error {
	if id == uuid.Nil {
		return nil
	}
	deleted, err := s.DB.AddressChange.Delete().Where(addresschange.ID(id)).Exec(ctx)
	if err == nil && deleted == 0 {
		return errSpent()
	}
	return err
}

func errSpent() error {
	return fault.Invalid("token", "This link has expired, has been used, or was asked for under another login. Ask for a new one on your profile page.")
}

// addressMail is the link to a new address, or the notice to an old one. It holds no secret.
type addressMail struct {
	UserID   uuid.UUID     `json:"userId"`
	Email    string        `json:"email"`
	Template mail.Template `json:"template"`
}

func (addressMail) Kind() string                 { return "address_mail" }
func (addressMail) InsertOpts() river.InsertOpts { return mail.JobOptions() }

type addressMailer struct {
	mail.Worker[addressMail]
	service *Service
}

func (w *addressMailer) Work(ctx context.Context, job *river.Job[addressMail]) (err error) {
	s, args := w.service, job.Args
	message := mail.Message{To: args.Email, Template: args.Template, Facts: mail.Facts{"Support": s.Support}}
	if args.Template == mail.AddressConfirm {
		if message.Link, err = s.newLink(ctx, job); message.Link == "" || err != nil {
			return err
		}
	}
	_, err = s.Mail.Send(ctx, message)
	return mail.Outcome(job.JobRow, err)
}

// newLink replaces the person's link for that address. It returns "" if nobody still waits for one.
func (s *Service) newLink(ctx context.Context, job *river.Job[addressMail]) (string, error) {
	args, now := job.Args, s.Access.Now()
	if _, err := s.get(ctx, args.UserID); fault.Is(err, fault.NotFound) || time.Since(job.CreatedAt) > time.Hour {
		return "", nil
	}
	token, hash := access.NewSecret("tnt_e_")
	return s.SignIn.Site.URL + ConfirmPath + "?token=" + token, s.DB.InTx(ctx, func(ctx context.Context) error {
		if _, err := s.DB.AddressChange.Delete().Where(addresschange.UserID(args.UserID), addresschange.Email(args.Email)).Exec(ctx); err != nil {
			return err
		}
		return s.DB.AddressChange.Create().SetCreatedAt(now).SetUserID(args.UserID).SetEmail(args.Email).
			SetTokenHash(hash).SetExpiresAt(now.Add(linkLifetime)).Exec(ctx)
	})
}
