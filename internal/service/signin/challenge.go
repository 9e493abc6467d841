package signin

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"fmt"
	"math/big"
	"time"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/challenge"
	"tenantry/ent/membership"
	"tenantry/ent/user"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/ratelimit"
	"tenantry/internal/base/request"
	"tenantry/internal/base/store"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/access"
	"tenantry/internal/core/model"
)

const (
	linkLifetime       = 15 * time.Minute
	invitationLifetime = 7 * 24 * time.Hour
	maxCodeTries       = 5
	maxNonceBytes      = 255
	// maxLiveCodes is how many of an address's newest codes count, so that asking for more does not ease a guess.
	maxLiveCodes = 3
)

// Challenge is a link and a code that prove an address. Only their hashes are stored.
type Challenge struct {
	Link, Token, Code string
}

// Purpose is what a challenge is for.
type Purpose struct {
	// Email is a normalised address.
	Email, Redirect string
	// Lifetime is the link's. One that outlasts its code is an invitation's, and works only for a member.
	Lifetime     time.Duration
	MembershipID *uuid.UUID
	NonceHash    []byte
}

// NewChallenge stores a challenge. Its secrets are for that mailbox alone.
func (s *Service) NewChallenge(ctx context.Context, p Purpose) (Challenge, error) {
	// A code with a nonce is not under the address's limit on tries, so it is longer.
	format, codes := "%06d", int64(1e6)
	if p.NonceHash != nil {
		format, codes = "%08d", 1e8
	}
	number, err := rand.Int(rand.Reader, big.NewInt(codes))
	if err != nil {
		return Challenge{}, err
	}
	token, tokenHash := access.NewSecret("tnt_l_")
	c := Challenge{Link: s.Site.URL + "/auth/link?token=" + token, Token: token, Code: fmt.Sprintf(format, number)}
	id, now := uuid.Must(uuid.NewV7()), s.Now()
	row := s.DB.Challenge.Create().SetID(id).SetCreatedAt(now).SetEmail(p.Email).SetRedirect(p.Redirect).
		SetTokenHash(tokenHash).SetExpiresAt(now.Add(p.Lifetime)).SetNillableMembershipID(p.MembershipID).
		SetCodeHash(hashCode(id, c.Code)).SetCodeExpiresAt(now.Add(linkLifetime))
	if p.NonceHash != nil {
		row.SetNonceHash(p.NonceHash)
	}
	return c, s.DB.InTx(ctx, row.Exec)
}

// hashNonce returns the stored form of a client's nonce, or nil for none.
func hashNonce(nonce *string) ([]byte, error) {
	switch {
	case nonce == nil:
		return nil, nil
	case *nonce == "":
		return nil, fault.Invalid("nonce", "nonce cannot be empty. Give random text, or leave it out.")
	case len(*nonce) > maxNonceBytes:
		return nil, fault.New(fault.TooLarge, "nonce is longer than %d bytes.", maxNonceBytes).On("nonce")
	default:
		return access.HashSecret(*nonce), nil
	}
}

func hashCode(challengeID uuid.UUID, code string) []byte {
	return access.HashSecret(challengeID.String() + code)
}

// Complete trades a token, or an address and its code, for a session, which it puts in the browser's cookies if asked.
func (s *Service) Complete(ctx context.Context, in model.SignInCompleteInput) (*model.Session, error) {
	if !model.OrZero(in.SetCookie) {
		return s.complete(ctx, in)
	}
	jar := request.JarFrom(ctx)
	if jar == nil {
		return nil, fault.New(fault.Forbidden, "A cookie is set only in answer to a POST from this site or an allowed origin.").On("setCookie")
	}
	session, err := s.complete(ctx, in)
	if err != nil {
		return nil, err
	}
	return session, s.setCookies(ctx, jar.Writer, session.Token, jar.Session)
}

func (s *Service) complete(ctx context.Context, in model.SignInCompleteInput) (*model.Session, error) {
	switch {
	case in.Token != nil && in.Email == nil && in.Code == nil:
		session, _, err := s.CompleteLink(ctx, *in.Token)
		return session, err
	case in.Token == nil && in.Email != nil && in.Code != nil:
		return s.completeCode(ctx, *in.Email, *in.Code, in.Nonce)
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
	if err != nil {
		return nil, err
	}
	return c, s.requireStillInvited(ctx, c, "link")
}

func isInvitation(c *ent.Challenge) bool { return c.ExpiresAt.After(c.CodeExpiresAt) }

// requireStillInvited refuses an invitation whose membership has ended. For one of release 1, any membership will do.
func (s *Service) requireStillInvited(ctx context.Context, c *ent.Challenge, what string) error {
	if !isInvitation(c) {
		return nil
	}
	which := membership.HasUserWith(user.Email(c.Email))
	if c.MembershipID != nil {
		which = membership.ID(*c.MembershipID)
	}
	exists, err := s.DB.Membership.Query().Where(which).Exist(store.AcrossAccounts(ctx, "an invitation names its own membership"))
	if !exists && err == nil {
		return errSpent(what)
	}
	return err
}

// CompleteLink trades a link's token for a session, and returns where the browser was to go next, if anywhere.
func (s *Service) CompleteLink(ctx context.Context, token string) (session *model.Session, redirect string, err error) {
	c, err := s.findLink(ctx, token)
	if err != nil {
		return nil, "", err
	}
	session, err = s.redeem(ctx, c, "link")
	return session, c.Redirect, err
}

func (s *Service) completeCode(ctx context.Context, rawEmail, code string, nonce *string) (*model.Session, error) {
	to, err := valid.PastedEmail(rawEmail)
	if err != nil {
		return nil, err
	}
	nonceHash, err := hashNonce(nonce)
	if err != nil {
		return nil, err
	}
	asked := challenge.NonceHashIsNil()
	if nonceHash != nil {
		asked = challenge.NonceHash(nonceHash)
	}
	code = valid.Digits(code)
	network := ratelimit.Network(ctx)
	if err := s.Limits.UseLocal(ratelimit.SignInAttemptsByNetwork, network); err != nil {
		return nil, err
	}

	// The try is counted in a transaction of its own, before the code is compared, so nothing can take it back.
	var open []*ent.Challenge
	err = s.DB.InTx(ctx, func(ctx context.Context) error {
		if err := s.countCodeTry(ctx, network, to.Email, nonceHash != nil); err != nil {
			return err
		}
		live := challenge.And(challenge.EmailIn(valid.Spellings(to.Email)...), asked, challenge.CodeExpiresAtGT(s.Now()))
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
			return s.redeem(ctx, c, "code")
		}
	}
	return nil, errSpent("code")
}

// countCodeTry leaves a try with a nonce out of the address's limits, which anyone can use up. The limit on sign-in
// mails bounds such tries instead.
func (s *Service) countCodeTry(ctx context.Context, network, email string, hasNonce bool) error {
	if err := s.Limits.UseShared(ctx, ratelimit.CodesByNetwork, network); err != nil || hasNonce {
		return err
	}
	email = valid.ReadableEmail(email)
	if err := s.Limits.UseShared(ctx, ratelimit.DailyCodesByMailbox, email); err != nil {
		return err
	}
	return s.Limits.UseShared(ctx, ratelimit.CodesByMailbox, email)
}

// redeem trades a challenge for a session. Following an invitation also joins its account.
func (s *Service) redeem(ctx context.Context, c *ent.Challenge, what string) (session *model.Session, err error) {
	err = s.DB.InTx(ctx, func(ctx context.Context) error {
		session, err = s.spend(ctx, c, what)
		return err
	})
	if err != nil || c.MembershipID == nil {
		return session, err
	}
	// If this fails they join when they open the account.
	if invited, err := s.DB.Membership.Get(store.AcrossAccounts(ctx, "an invitation names its own membership"), *c.MembershipID); err == nil {
		s.Arrived(s.Access.WithCaller(ctx, session.Token), invited.AccountID)
	}
	return session, nil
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
	if err := s.requireStillInvited(ctx, c, what); err != nil {
		return nil, err
	}
	person, err := s.admit(ctx, ent.User{Email: c.Email})
	if err != nil {
		return nil, err
	}
	return s.startSession(ctx, person, isInvitation(c))
}

func errSpent(what string) error {
	return fault.New(fault.Unauthenticated, "This sign-in %s is wrong, has expired or has been used. Ask for a new one.", what)
}
