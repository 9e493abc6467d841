// Package signin turns proof of an address into a session, and keeps sessions and operator keys.
package signin

import (
	"cmp"
	"context"
	"time"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/credential"
	"tenantry/ent/user"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/jobs"
	"tenantry/internal/base/mail"
	"tenantry/internal/base/ratelimit"
	"tenantry/internal/base/request"
	"tenantry/internal/base/store"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/access"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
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
	Access *access.Service
	Writes *write.Path
	Queue  *jobs.Queue
	Mail   *mail.Sender
	Limits *ratelimit.Limiter
	Site   valid.Site
	Now    func() time.Time
	// AccountHome returns where an invitation leads by default, or "" for where any sign-in does.
	AccountHome func(uuid.UUID) string
	// Arrived notes that the context's caller has followed an account's invitation.
	Arrived func(ctx context.Context, accountID uuid.UUID)
}

// startSession signs a user in, which verifies them, unless they have become a stranger. It needs a transaction.
func (s *Service) startSession(ctx context.Context, person *ent.User, byInvitation bool) (*model.Session, error) {
	if err := s.RequireWelcome(ctx, person); err != nil {
		return nil, err
	}
	now := s.Now()
	if signsUp := person.InvitedOnly && s.isOpen() && !byInvitation; signsUp || person.VerifiedAt == nil {
		update := s.DB.User.UpdateOne(person).SetVerifiedAt(*cmp.Or(person.VerifiedAt, &now))
		if err := update.SetInvitedOnly(person.InvitedOnly && !signsUp).Exec(ctx); err != nil {
			return nil, err
		}
	}
	token, hash := access.NewSecret("tnt_s_")
	session := &model.Session{Token: token, ExpiresAt: now.Add(SessionLifetime).Truncate(time.Microsecond), User: person}
	err := s.DB.Credential.Create().SetCreatedAt(now).SetKind(credential.KindSession).SetHash(hash).SetName(person.Email).
		SetUserID(person.ID).SetExpiresAt(session.ExpiresAt).SetNillableBrowser(browserOf(request.From(ctx).UserAgent)).Exec(ctx)
	if err != nil && !store.LostRow(err) {
		return nil, err
	}
	// A change of address or an erasure that came between ends every session, and cannot see this one.
	var unchanged bool
	if err == nil {
		if unchanged, err = s.DB.User.Query().Where(user.ID(person.ID), user.Email(person.Email), user.Ending(false)).Exist(ctx); err != nil {
			return nil, err
		}
	}
	if !unchanged {
		return nil, fault.New(fault.Unauthenticated, "This login is being changed or deleted. Try again in a minute.")
	}
	return session, nil
}
