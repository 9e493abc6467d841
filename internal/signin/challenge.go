package signin

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"fmt"
	"math/big"
	"strings"
	"time"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/challenge"
	"tenantry/internal/access"
	"tenantry/internal/fault"
	"tenantry/internal/model"
	"tenantry/internal/ratelimit"
	"tenantry/internal/valid"
)

const (
	linkLifetime       = 15 * time.Minute
	invitationLifetime = 7 * 24 * time.Hour
	maxCodeTries       = 5
	// maxLiveCodes is how many of an address's newest codes count, so that asking for more does not ease a guess.
	maxLiveCodes = 3
)

// Challenge is a link and a code that prove an address. Only their hashes are stored.
type Challenge struct {
	Link, Token, Code string
}

// NewChallenge stores a challenge for a normalised address. Its secrets are for that mailbox alone.
func (s *Service) NewChallenge(ctx context.Context, email, redirect string, lifetime time.Duration) (Challenge, error) {
	number, err := rand.Int(rand.Reader, big.NewInt(1_000_000))
	if err != nil {
		return Challenge{}, err
	}
	token, tokenHash := access.NewSecret("tnt_l_")
	c := Challenge{Link: s.Site.URL + "/auth/link?token=" + token, Token: token, Code: fmt.Sprintf("%06d", number)}
	id, now := uuid.Must(uuid.NewV7()), s.Now()
	return c, s.DB.InTx(ctx, func(ctx context.Context) error {
		return s.DB.Challenge.Create().SetID(id).SetCreatedAt(now).SetEmail(email).SetRedirect(redirect).
			SetTokenHash(tokenHash).SetExpiresAt(now.Add(lifetime)).
			SetCodeHash(hashCode(id, c.Code)).SetCodeExpiresAt(now.Add(linkLifetime)).Exec(ctx)
	})
}

func hashCode(challengeID uuid.UUID, code string) []byte {
	return access.HashSecret(challengeID.String() + code)
}

// Complete trades a token, or an address and its code, for a session.
func (s *Service) Complete(ctx context.Context, in model.SignInCompleteInput) (*model.Session, error) {
	switch {
	case in.Token != nil && in.Email == nil && in.Code == nil:
		session, _, err := s.CompleteLink(ctx, *in.Token)
		return session, err
	case in.Token == nil && in.Email != nil && in.Code != nil:
		return s.completeCode(ctx, *in.Email, *in.Code)
	default:
		return nil, fault.Invalid("token", "Give either token, or email and code.")
	}
}

// findLink returns a link's challenge if it can still be used. It spends nothing.
func (s *Service) findLink(ctx context.Context, token string) (*ent.Challenge, error) {
	c, err := s.DB.Challenge.Query().
		Where(challenge.TokenHash(access.HashSecret(token)), challenge.ExpiresAtGT(s.Now())).Only(ctx)
	if ent.IsNotFound(err) {
		return nil, errSpent("link")
	}
	return c, err
}

// CompleteLink trades a link's token for a session, and returns where the browser was to go next, if anywhere.
func (s *Service) CompleteLink(ctx context.Context, token string) (session *model.Session, redirect string, err error) {
	c, err := s.findLink(ctx, token)
	if err != nil {
		return nil, "", err
	}
	err = s.DB.InTx(ctx, func(ctx context.Context) error {
		session, err = s.spend(ctx, c, "link")
		return err
	})
	return session, c.Redirect, err
}

func (s *Service) completeCode(ctx context.Context, rawEmail, code string) (*model.Session, error) {
	email, err := valid.Email(rawEmail)
	if err != nil {
		return nil, err
	}
	code = strings.Join(strings.Fields(code), "")

	network := ratelimit.Network(ctx)
	if err := s.Limits.UseLocal(ratelimit.SignInAttemptsByNetwork, network); err != nil {
		return nil, err
	}

	// The try is counted in a transaction of its own, before the code is compared, so nothing can take it back.
	var open []*ent.Challenge
	err = s.DB.InTx(ctx, func(ctx context.Context) error {
		if err := s.countCodeTry(ctx, network, email); err != nil {
			return err
		}
		live := challenge.And(challenge.Email(email), challenge.CodeExpiresAtGT(s.Now()))
		if err := s.DB.Challenge.Update().Where(live).AddTries(1).Exec(ctx); err != nil {
			return err
		}
		// A row with no tries arrived after the update, and has not been charged for this one.
		open, err = s.DB.Challenge.Query().Where(live, challenge.TriesGT(0), challenge.TriesLTE(maxCodeTries)).
			Order(ent.Desc(challenge.FieldID)).Limit(maxLiveCodes).All(ctx)
		return err
	})
	if err != nil {
		return nil, err
	}
	for _, c := range open {
		if subtle.ConstantTimeCompare(c.CodeHash, hashCode(c.ID, code)) == 1 {
			var session *model.Session
			err = s.DB.InTx(ctx, func(ctx context.Context) error {
				session, err = s.spend(ctx, c, "code")
				return err
			})
			return session, err
		}
	}
	return nil, errSpent("code")
}

func (s *Service) countCodeTry(ctx context.Context, network, email string) error {
	if err := s.Limits.UseShared(ctx, ratelimit.CodesByNetwork, network); err != nil {
		return err
	}
	if err := s.Limits.UseShared(ctx, ratelimit.DailyCodesByMailbox, email); err != nil {
		return err
	}
	return s.Limits.UseShared(ctx, ratelimit.CodesByMailbox, email)
}

// spend uses a challenge up. Of two requests at once, only one deletes the row.
func (s *Service) spend(ctx context.Context, c *ent.Challenge, what string) (*model.Session, error) {
	deleted, err := s.DB.Challenge.Delete().Where(challenge.ID(c.ID)).Exec(ctx)
	if err != nil {
		return nil, err
	}
	if deleted == 0 {
		return nil, errSpent(what)
	}
	person, err := s.admit(ctx, c.Email)
	if err != nil {
		return nil, err
	}
	return s.startSession(ctx, person)
}

func errSpent(what string) error {
	return fault.New(fault.Unauthenticated, "This sign-in %s is wrong, has expired or has been used. Ask for a new one.", what)
}
