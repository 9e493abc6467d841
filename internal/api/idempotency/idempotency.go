// Package idempotency keeps the first answer given under an Idempotency-Key.
//
// An answer may hold a secret, so it is encrypted with a key derived from the caller's token and the
// Idempotency-Key. The database holds neither, and so cannot read a record.
package idempotency

import (
	"context"
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/hmac"
	"crypto/sha256"
	"errors"
	"strings"
	"time"

	"github.com/google/uuid"

	"tenantry/ent"
	record "tenantry/ent/idempotencyrecord"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/store"
)

// Header is the request header that holds the key.
const Header = "Idempotency-Key"

const (
	lifetime  = 24 * time.Hour
	maxLength = 255
	// patience is how long a request waits for its twin's answer.
	patience     = 20 * time.Second
	pollInterval = 50 * time.Millisecond
)

// ErrTaken means that a twin has claimed the key first. The transaction that met it must be rolled back.
var ErrTaken = errors.New("idempotency: the key is taken")

// Store holds the records.
type Store struct {
	DB  *store.DB
	Now func() time.Time
	// LongestRun is the time after which a claim with no answer can only have been cut off.
	LongestRun time.Duration
}

// Ticket is one request's hold on its key.
type Ticket struct {
	store                *Store
	keyHash, requestHash []byte
	sealer               cipher.AEAD
}

// Ticket checks a key and ties it to a token and to a digest of the request. It does no I/O.
func (s *Store) Ticket(token, key string, digest []byte) (*Ticket, error) {
	if key == "" || len(key) > maxLength || strings.ContainsFunc(key, func(c rune) bool { return c < ' ' || c > '~' }) {
		return nil, fault.Invalid(Header, "%s must be 1 to %d printable ASCII characters, such as a UUID.", Header, maxLength)
	}
	const size = sha256.Size
	derived, err := hkdf.Key(sha256.New, []byte(token), []byte("tenantry idempotency"), key, 3*size)
	if err != nil {
		return nil, err
	}
	keyHash, macKey, sealKey := derived[:size], derived[size:2*size], derived[2*size:]
	block, err := aes.NewCipher(sealKey)
	if err != nil {
		return nil, err
	}
	sealer, err := cipher.NewGCMWithRandomNonce(block)
	mac := hmac.New(sha256.New, macKey)
	mac.Write(digest)
	return &Ticket{s, keyHash, mac.Sum(nil), sealer}, err
}

// Answer is what is kept under a key.
type Answer struct {
	Body []byte
	// Grounds is what the caller must still meet to be given it again. Release 1 kept none.
	Grounds []byte
}

// FirstAnswer returns the answer kept under the key, waiting for a twin that is still running, or nil if the key is
// free. It is CONFLICT if the key was used for another request, or for one that was cut off.
func (t *Ticket) FirstAnswer(ctx context.Context) (*Answer, error) {
	for started := time.Now(); time.Since(started) < patience; time.Sleep(pollInterval) {
		now := t.store.Now()
		row, err := t.store.DB.IdempotencyRecord.Query().Where(record.KeyHash(t.keyHash), record.ExpiresAtGT(now)).Only(ctx)
		switch {
		case err != nil:
			return nil, ent.MaskNotFound(err)
		case !hmac.Equal(row.RequestHash, t.requestHash):
			return nil, fault.New(fault.Conflict, "This %s was already used for a different request.", Header).On(Header)
		case row.Erased:
			return nil, fault.New(fault.Conflict, "The first request with this %s has run, and its answer went when a person was erased. "+
				"Read what is there, then send anything more under a new key.", Header).On(Header)
		case len(row.Answer) > 0:
			return t.open(row)
		case now.Sub(row.CreatedAt) > t.store.LongestRun:
			return nil, fault.New(fault.Conflict, "The first request with this %s was cut off, and some of its steps may have been "+
				"applied. Read what is there, then send the rest under a new key.", Header).On(Header)
		}
	}
	busy := fault.New(fault.Unavailable, "The first request with this %s has not finished. Try again shortly.", Header)
	busy.RetryAfter = time.Second
	return nil, busy
}

func (t *Ticket) open(row *ent.IdempotencyRecord) (_ *Answer, err error) {
	var answer Answer
	if answer.Body, err = t.sealer.Open(nil, nil, row.Answer, t.requestHash); err == nil && len(row.Grounds) > 0 {
		answer.Grounds, err = t.sealer.Open(nil, nil, row.Grounds, t.keyHash)
	}
	return &answer, err
}

// Verify refuses a request whose key a twin has taken since FirstAnswer found it free.
func (t *Ticket) Verify(ctx context.Context) error {
	taken, err := t.store.DB.IdempotencyRecord.Query().Where(record.KeyHash(t.keyHash), record.ExpiresAtGT(t.store.Now())).Exist(ctx)
	if taken {
		return fault.New(fault.Conflict, "Another request has this %s.", Header).On(Header)
	}
	return err
}

// Claim takes the key in the context's transaction, or returns ErrTaken. A twin's claim waits for that transaction.
func (t *Ticket) Claim(ctx context.Context) error {
	now, records := t.store.Now(), t.store.DB.IdempotencyRecord
	if _, err := records.Delete().Where(record.KeyHash(t.keyHash), record.ExpiresAtLTE(now)).Exec(ctx); err != nil {
		return err
	}
	err := records.Create().SetCreatedAt(now).SetExpiresAt(now.Add(lifetime)).SetKeyHash(t.keyHash).SetRequestHash(t.requestHash).Exec(ctx)
	if ent.IsConstraintError(err) {
		return ErrTaken
	}
	return err
}

// Keep stores the answer under the claimed key, in the context's transaction.
func (t *Ticket) Keep(ctx context.Context, answer Answer, concerns uuid.UUIDs) error {
	return t.store.DB.IdempotencyRecord.Update().Where(record.KeyHash(t.keyHash)).SetConcerns(strings.Join(concerns.Strings(), " ")).
		SetAnswer(t.sealer.Seal(nil, nil, answer.Body, t.requestHash)).
		SetGrounds(t.sealer.Seal(nil, nil, answer.Grounds, t.keyHash)).Exec(ctx)
}

// Release frees the claimed key, in the context's transaction.
func (t *Ticket) Release(ctx context.Context) error {
	_, err := t.store.DB.IdempotencyRecord.Delete().Where(record.KeyHash(t.keyHash)).Exec(ctx)
	return err
}
