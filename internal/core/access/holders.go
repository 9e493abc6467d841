package access

import (
	"context"
	"crypto/sha256"
	"maps"

	"github.com/google/uuid"

	"tenantry/ent/credential"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/store"
)

// Expect names tokens that the caller is about to ask about, so that the next read proves them all with the rest.
// It does nothing for a caller who may not ask so.
func (c *Caller) Expect(ctx context.Context, tokens ...string) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.expect(ctx, tokens)
}

func (c *Caller) expect(ctx context.Context, tokens []string) error {
	err := c.identify(ctx)
	if err == nil && c.principal.IsOwnSession() {
		_, err = c.prove(ctx, nil) // only that tells whether they are staff
	}
	if err != nil || !c.principal.asksAboutAnyone() {
		return err
	}
	found := make(map[string]*Principal, len(tokens))
	uncached := map[tokenHash]string{}
	for _, token := range tokens {
		if _, known := c.holders[token]; known {
			continue
		}
		hash := sha256.Sum256([]byte(token))
		holder, _ := c.svc.principals.GetIfPresent(hash)
		if found[token] = holder; holder == nil {
			uncached[hash] = token
		}
	}
	if len(uncached) > 0 {
		var hashes [][]byte
		for hash := range uncached {
			hashes = append(hashes, hash[:])
		}
		rows, err := c.svc.db.Credential.Query().Where(credential.HashIn(hashes...)).All(store.WithoutTx(ctx))
		if err != nil {
			return err
		}
		for _, row := range rows {
			found[uncached[tokenHash(row.Hash)]] = c.svc.remember(row)
		}
	}
	if len(found) > 0 {
		maps.Copy(found, c.holders)
		c.holders, c.proved = found, false
	}
	return nil
}

// credentials lists what a read has to find alive.
func (c *Caller) credentials() []uuid.UUID {
	ids := make([]uuid.UUID, 0, 2+len(c.holders))
	if c.principal.CredentialID != uuid.Nil {
		ids = append(ids, c.principal.CredentialID)
	}
	if c.principal.IsOwnSession() {
		ids = append(ids, c.principal.ID) // the row that makes a person staff has their id
	}
	for _, holder := range c.holders {
		if holder != nil {
			ids = append(ids, holder.CredentialID)
		}
	}
	return ids
}

func (c *Caller) dropEndedHolders(p *proof) {
	for token, holder := range c.holders {
		if holder != nil && !p.Credentials[holder.CredentialID] {
			c.svc.principals.Invalidate(sha256.Sum256([]byte(token)))
			if c.holders[token] = nil; holder.IsOwnSession() {
				delete(c.holders, token) // it may have been stored anew: see reidentify
			}
		}
	}
}

// holderOf returns the person or API key that a token stands for, proved no earlier than the account.
func (c *Caller) holderOf(ctx context.Context, token string, accountID uuid.UUID) (*Principal, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for range 2 {
		if _, expected := c.holders[token]; !expected {
			if err := c.expect(ctx, []string{token}); err != nil {
				return nil, err
			}
		}
		if _, err := c.prove(ctx, []uuid.UUID{accountID}); err != nil {
			return nil, err
		}
	}
	holder, now := c.holders[token], c.svc.Now()
	if holder == nil || holder.Kind == Operator || holder.expiredAt(now) {
		return nil, fault.New(fault.Unauthenticated, "The token asked about is not that of a live session, access token or API key.").On("token")
	}
	c.svc.noteUse(holder, now)
	return holder, nil
}

func (p *Principal) asksAboutAnyone() bool { return p.Kind == Operator || p.Staff }
