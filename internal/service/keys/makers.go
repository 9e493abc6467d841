package keys

import (
	"context"
	"slices"
	"strings"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/apikey"
	"tenantry/internal/base/fault"
	"tenantry/internal/core/access"
	"tenantry/internal/core/write"
)

// maxKeyDepth bounds a chain of keys that made each other, since every change by a key looks at all its makers.
const maxKeyDepth = 10

// creators returns the stored list of who makes a new key: a person, then each key through which they do. A revoked
// key is left out, so that a key can be replaced by its own successor any number of times; but not while it links
// the new key to another that the same holder made.
func creators(c *write.Change) (string, error) {
	var ids uuid.UUIDs
	if key, ok := c.Account.Key(c.Principal.ID); ok {
		for i, id := range key.Creators {
			if _, live := c.Account.Key(id); live || i == 0 || madeOthers(c.Account, id, c.Principal.ID, key) {
				ids = append(ids, id)
			}
		}
	}
	if len(ids) >= maxKeyDepth {
		return "", fault.New(fault.TooLarge, "Keys made by keys go at most %d deep. Revoke an earlier one, or create this one as a person.", maxKeyDepth)
	}
	return strings.Join(append(ids, c.Principal.ID).Strings(), " "), nil
}

// madeOthers reports whether a maker has a live key besides the caller and those that made the caller.
func madeOthers(account *access.Snapshot, maker, callerID uuid.UUID, caller *access.Key) bool {
	for id, key := range account.Keys() {
		if id != callerID && !slices.Contains(caller.Creators, id) && slices.Contains(key.Creators, maker) {
			return true
		}
	}
	return false
}

// Maker returns the id of the person who made a key, by themselves or through other keys.
func Maker(row *ent.APIKey) (uuid.UUID, error) {
	first, _, _ := strings.Cut(row.Creators, " ")
	return uuid.Parse(first)
}

// MadeBy lists the keys that a person made, by themselves or through other keys, oldest first.
func MadeBy(account *access.Snapshot, userID uuid.UUID) (ids []uuid.UUID) {
	for id, key := range account.Keys() {
		if key.Maker() == userID {
			ids = append(ids, id)
		}
	}
	slices.SortFunc(ids, func(a, b uuid.UUID) int { return slices.Compare(a[:], b[:]) })
	return ids
}

// RevokeAllOf revokes a person's keys as part of a change that has been authorised.
func (s *Service) RevokeAllOf(ctx context.Context, c *write.Change, userID uuid.UUID) error {
	for _, id := range MadeBy(c.Account, userID) {
		if _, err := s.revoke(ctx, c, id); err != nil {
			return err
		}
	}
	return nil
}

// EverMadeBy lists the keys that a person made, revoked or not, in the accounts that ctx reaches.
func (s *Service) EverMadeBy(ctx context.Context, userID uuid.UUID) ([]*ent.APIKey, error) {
	return s.DB.APIKey.Query().Where(apikey.CreatorsHasPrefix(userID.String())).Order(apikey.ByID()).All(ctx)
}
