// Package signin turns proof of an address into a session, and keeps sessions and operator keys.
package signin

import (
	"context"
	"time"

	"tenantry/ent"
	"tenantry/ent/credential"
	"tenantry/ent/user"
	"tenantry/internal/access"
	"tenantry/internal/fault"
	"tenantry/internal/jobs"
	"tenantry/internal/mail"
	"tenantry/internal/model"
	"tenantry/internal/ratelimit"
	"tenantry/internal/store"
	"tenantry/internal/valid"
)

// SessionLifetime is how long a sign-in lasts.
const SessionLifetime = 30 * 24 * time.Hour

// Config holds the sign-in settings.
type Config struct {
	Signup string `help:"open, or invite-only: only invited addresses can sign in." enum:"open,invite-only" default:"open"`

	Google GoogleConfig `embed:""`
}

// Service signs people in and out.
type Service struct {
	Config Config
	DB     *store.DB
	Queue  *jobs.Queue
	Mail   *mail.Sender
	Limits *ratelimit.Limiter
	Site   valid.Site
	Now    func() time.Time
}

// EnsureUser returns the user with a normalised address, whom it creates if need be. It is safe against a
// concurrent twin. It needs a transaction.
func EnsureUser(ctx context.Context, db *store.DB, email string, now time.Time) (*ent.User, error) {
	err := db.User.CreateBulk(db.User.Create().SetCreatedAt(now).SetEmail(email)).
		OnConflictColumns(user.FieldEmail).DoNothing().Exec(ctx)
	if err != nil {
		return nil, err
	}
	return db.User.Query().Where(user.Email(email)).Only(ctx)
}

// admit returns the user for an address that its owner has just proved, creating them if sign-up is open.
func (s *Service) admit(ctx context.Context, email string) (*ent.User, error) {
	if s.Config.Signup == "open" {
		return EnsureUser(ctx, s.DB, email, s.Now())
	}
	person, err := s.DB.User.Query().Where(user.Email(email)).Only(ctx)
	if ent.IsNotFound(err) {
		return nil, fault.New(fault.Forbidden, "Sign-up is by invitation only.")
	}
	return person, err
}

// startSession signs a user in, which verifies them. It needs a transaction.
func (s *Service) startSession(ctx context.Context, person *ent.User) (*model.Session, error) {
	now := s.Now()
	if person.VerifiedAt == nil {
		if err := s.DB.User.UpdateOne(person).SetVerifiedAt(now).Exec(ctx); err != nil {
			return nil, err
		}
	}
	token, hash := access.NewSecret("tnt_s_")
	session := &model.Session{Token: token, ExpiresAt: now.Add(SessionLifetime).Truncate(time.Microsecond), User: person}
	return session, s.DB.Credential.Create().SetCreatedAt(now).SetKind(credential.KindSession).SetHash(hash).
		SetName(person.Email).SetUserID(person.ID).SetExpiresAt(session.ExpiresAt).Exec(ctx)
}

// SignOut ends the caller's session, or all of their sessions.
func (s *Service) SignOut(ctx context.Context, everywhere bool) error {
	person, err := access.SignedInPerson(ctx)
	if err != nil {
		return err
	}
	which := credential.ID(person.CredentialID)
	if everywhere {
		which = credential.UserID(person.ID)
	}
	defer access.CallerFrom(ctx).Forget()
	return s.DB.InTx(ctx, func(ctx context.Context) error {
		_, err := s.DB.Credential.Delete().Where(which).Exec(ctx)
		return err
	})
}
