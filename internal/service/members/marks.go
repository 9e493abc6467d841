package members

import (
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/predicate"
	"tenantry/ent/suspensionmark"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/access"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/write"
)

// Leaving, being erased or changing address does not shed a suspension. The account keeps a keyed hash of the person's address and of
// their id, until someone who may invite people brings them back.

func markHashes(key string, person *ent.User) (hashes []string) {
	texts := []string{valid.ReadableEmail(person.Email)}
	if person.ID != uuid.Nil {
		texts = append(texts, person.ID.String())
	}
	for _, text := range texts {
		mac := hmac.New(sha256.New, []byte(key))
		mac.Write([]byte(text))
		hashes = append(hashes, hex.EncodeToString(mac.Sum(nil)))
	}
	return hashes
}

func marksOf(account *access.Snapshot, person *ent.User) predicate.SuspensionMark {
	return suspensionmark.HashIn(markHashes(account.Account.MarkKey, person)...)
}

// mark keeps the hashes of a person's address and id, or of the address alone for one who has no id.
func (s *Service) mark(ctx context.Context, c *write.Change, person *ent.User) error {
	key := c.Account.Account.MarkKey
	if key == "" {
		key, c.Touched.Account = rand.Text(), true
		if err := s.DB.Account.UpdateOneID(c.AccountID).SetMarkKey(key).Exec(ctx); err != nil {
			return err
		}
	}
	delete(s.rosterOf(ctx, c).marked, c.AccountID)
	hashes := markHashes(key, person)
	return s.DB.SuspensionMark.MapCreateBulk(hashes, func(row *ent.SuspensionMarkCreate, i int) {
		row.SetCreatedAt(c.Now).SetAccountID(c.AccountID).SetHash(hashes[i])
	}).OnConflictColumns(suspensionmark.FieldAccountID, suspensionmark.FieldHash).DoNothing().Exec(ctx)
}

// liftMarks lets a person who is being invited back in, or refuses a caller who may only add people to applications.
func (s *Service) liftMarks(ctx context.Context, c *write.Change, person *ent.User) error {
	if c.Account.Account.MarkKey == "" {
		return nil
	}
	marked, err := s.rosterOf(ctx, c).marks(ctx, c)
	if err != nil || !slices.ContainsFunc(markHashes(c.Account.Account.MarkKey, person), func(hash string) bool { return marked[hash] }) {
		return err
	}
	if err := c.Require(authz.CreateUsers); err != nil {
		refusal, _ := fault.As(err)
		refusal.Message = fmt.Sprintf("Only someone who can invite people to the whole account can add %s.", person.Email)
		return refusal
	}
	c.OnceAccepted(func(ctx context.Context) error {
		delete(s.rosterOf(ctx, c).marked, c.AccountID)
		_, err := s.DB.SuspensionMark.Delete().Where(marksOf(c.Account, person)).Exec(ctx)
		return err
	})
	return nil
}

// marks reads the hashes of the change's account, once for a run of invitations.
func (r *roster) marks(ctx context.Context, c *write.Change) (map[string]bool, error) {
	if r.marked[c.AccountID] == nil {
		hashes, err := r.s.DB.SuspensionMark.Query().Select(suspensionmark.FieldHash).Strings(ctx)
		if err != nil {
			return nil, err
		}
		r.marked[c.AccountID] = map[string]bool{}
		for _, hash := range hashes {
			r.marked[c.AccountID][hash] = true
		}
	}
	return r.marked[c.AccountID], nil
}
