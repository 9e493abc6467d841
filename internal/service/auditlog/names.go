package auditlog

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/membership"
	"tenantry/internal/base/store"
	"tenantry/internal/core/access"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/model"
	"tenantry/internal/service/members"
)

// names holds what an account calls its members, for one operation. It reads those of a whole page at once, and only
// if a sentence is asked for.
type names struct {
	mu       sync.Mutex
	expected []uuid.UUID
	known    map[uuid.UUID]string
}

func namesIn(ctx context.Context, accountID uuid.UUID) *names {
	type key struct{ namesIn uuid.UUID }
	n, _ := access.Memo(ctx, key{accountID}, func() (*names, error) { return &names{known: map[uuid.UUID]string{}}, nil })
	return n
}

func (n *names) expect(events []*ent.AuditEvent) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, e := range events {
		n.expected = append(n.expected, model.OrZero(e.ActorID), e.TargetID)
	}
}

// nameOf returns a member's name, or their address if they have none, or "" for anyone else.
func (s *Service) nameOf(ctx context.Context, account *access.Snapshot, userID uuid.UUID) (string, error) {
	if _, isMember := account.Member(userID); !isMember {
		return "", nil
	}
	n := namesIn(ctx, account.ID())
	n.mu.Lock()
	defer n.mu.Unlock()
	if name, ok := n.known[userID]; ok {
		return name, nil
	}
	ctx, _, err := access.Authorize(ctx, access.Needs(account.ID(), authz.ReadUsers))
	if err != nil {
		return "", err
	}
	wanted := append(n.expected, userID)
	n.expected = nil
	for chunk := range slices.Chunk(wanted, store.ChunkSize) {
		rows, err := s.DB.Membership.Query().Where(membership.UserIDIn(chunk...)).WithUser().All(ctx)
		if err != nil {
			return "", err
		}
		for _, row := range rows {
			n.known[row.UserID] = cmp.Or(members.Describe(row).Name(), row.Edges.User.Email)
		}
	}
	return n.known[userID], nil
}
