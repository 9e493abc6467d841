package access

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"sync/atomic"
	"time"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/credential"
	"tenantry/internal/base/store"
	"tenantry/internal/core/authz"
)

// Kind is what sort of caller acts, spelled as in the API.
type Kind string

// The kinds of caller.
const (
	Person   Kind = "USER"
	APIKey   Kind = "API_KEY"
	Operator Kind = "OPERATOR"
	System   Kind = "SYSTEM"
	// StaffPerson is only ever an Actor's kind.
	StaffPerson Kind = "STAFF"
)

// Principal is whom a credential stands for.
type Principal struct {
	Kind Kind
	// ID is the user's id or the key's.
	ID   uuid.UUID
	Name string
	// CredentialID is the id of the session, the access token or the key.
	CredentialID uuid.UUID
	// FromSession is set for an access token, which acts as its person but gets no other credential.
	FromSession *uuid.UUID
	// AccountID is the account that an API key belongs to.
	AccountID *uuid.UUID
	// CheckOnly marks an operator key that may ask checks and nothing else.
	CheckOnly bool
	// Staff marks a staff key, and the own session of a person on the staff. Each proof decides the latter anew.
	Staff bool
	// SignedInAt is set for a person's own session.
	SignedInAt *time.Time
	// Viewing is set for staff who view as the person, and names the one account that they see. Name is then theirs.
	Viewing   *uuid.UUID
	ExpiresAt *time.Time

	// onBehalfOf is whom Tenantry itself is acting for.
	onBehalfOf *Actor
	useNotedAt *atomic.Int64
}

// Actor is whom an event names as having acted.
type Actor struct {
	Kind Kind
	ID   uuid.UUID
	Name string
}

// Actor returns the principal acting as themselves.
func (p *Principal) Actor() Actor {
	if p.onBehalfOf != nil {
		return *p.onBehalfOf
	}
	return Actor{p.Kind, p.ID, p.Name}
}

// StaffActor returns the principal acting with the powers of staff.
func (p *Principal) StaffActor() Actor {
	if p.Kind == Person {
		return Actor{StaffPerson, p.ID, p.Name}
	}
	return p.Actor()
}

// IsOwnSession reports whether it is a session that the person signed in to, rather than an access token or staff's view.
func (p *Principal) IsOwnSession() bool { return p.SignedInAt != nil }

// SessionID returns the id of a person's session, or of the one that their access token came from.
func (p *Principal) SessionID() uuid.UUID { return *cmp.Or(p.FromSession, &p.CredentialID) }

// Reaches reports whether the credential may see an account at all.
func (p *Principal) Reaches(accountID uuid.UUID) bool {
	return p.Viewing == nil || *p.Viewing == accountID
}

// subjectIn describes the person or API key for authz, under whatever binds their credential.
func (p *Principal) subjectIn(account *Snapshot, applicationID uuid.UUID, now time.Time) authz.Subject {
	if !p.Reaches(account.ID()) {
		return authz.Subject{}
	}
	subject := account.Subject(p.ID, applicationID, now)
	subject.ViewOnly = subject.Member && p.Viewing != nil
	return subject
}

type tokenHash = [sha256.Size]byte

// NewSecret returns a random token and the hash to store. The prefix lets people and secret scanners tell its kind.
func NewSecret(prefix string) (secret string, hash []byte) {
	secret = prefix + rand.Text() + rand.Text()
	return secret, HashSecret(secret)
}

// HashSecret returns the stored form of a token. Tokens are long and random, so a fast hash is enough.
func HashSecret(secret string) []byte {
	hash := sha256.Sum256([]byte(secret))
	return hash[:]
}

// lookUp finds a token's principal, or nil. One from the cache may have been revoked, and a session may be staff's, so
// those are not yet proved.
func (svc *Service) lookUp(ctx context.Context, hash tokenHash) (p *Principal, proved bool, err error) {
	if p, ok := svc.principals.GetIfPresent(hash); ok {
		return p, false, nil
	}
	row, err := svc.db.Credential.Query().Where(credential.Hash(hash[:])).Only(store.WithoutTx(ctx))
	if err != nil {
		return nil, true, ent.MaskNotFound(err)
	}
	p = svc.remember(row)
	return p, !p.IsOwnSession(), nil
}

// remember caches a stored credential's principal.
func (svc *Service) remember(row *ent.Credential) *Principal {
	p := &Principal{ID: row.ID, CredentialID: row.ID, Name: row.Name, ExpiresAt: row.ExpiresAt, useNotedAt: new(atomic.Int64)}
	switch row.Kind {
	case credential.KindSession:
		p.Kind, p.ID, p.SignedInAt = Person, *row.UserID, new(row.CreatedAt)
		p.useNotedAt.Store(cmp.Or(row.LastUsedAt, &row.CreatedAt).Unix())
	case credential.KindAccess:
		p.Kind, p.ID, p.FromSession = Person, *row.UserID, row.SessionID
		p.useNotedAt.Store(row.CreatedAt.Unix())
	case credential.KindViewAs:
		p.Kind, p.ID, p.Viewing = Person, *row.UserID, row.KeyAccountID
	case credential.KindAPIKey:
		p.Kind, p.AccountID = APIKey, row.KeyAccountID
	case credential.KindOperator, credential.KindOperatorCheck, credential.KindOperatorStaff:
		p.Kind, p.CheckOnly, p.Staff = Operator, row.Kind == credential.KindOperatorCheck, row.Kind == credential.KindOperatorStaff
	case credential.KindStaff: // it has no token
	}
	svc.principals.Set(tokenHash(row.Hash), p)
	return p
}

func (p *Principal) expiredAt(now time.Time) bool {
	return p.ExpiresAt != nil && !now.Before(*p.ExpiresAt)
}
