package access

import (
	"cmp"
	"context"
	"slices"

	"github.com/google/uuid"
)

// headcount follows how many people a locked tree has, each counted once, without counting again for each change.
type headcount struct {
	accounts []*Snapshot
	// people counts memberships until that is no longer enough to show a free seat, and is exact from then on.
	people int64
	exact  bool
}

func (s Standing) headcount(ctx context.Context) (*headcount, error) {
	c := CallerFrom(ctx)
	if c.heads == nil {
		tree, err := s.Tree(ctx)
		if err != nil {
			return nil, err
		}
		c.heads = &headcount{accounts: tree}
		for _, account := range tree {
			c.heads.people += int64(account.MemberCount())
		}
	}
	return c.heads, nil
}

// HasSeatFor reports whether a person can join the caller's account when its tree has so many seats, and if not, how
// many are taken. Someone who is elsewhere in the tree has one already. The tree must be locked.
func (s Standing) HasSeatFor(ctx context.Context, userID uuid.UUID, seats int64) (has bool, taken int64, err error) {
	heads, err := s.headcount(ctx)
	if err != nil {
		return false, 0, err
	}
	if heads.people < seats || heads.isElsewhere(s.Account, userID) {
		return true, 0, nil
	}
	if !heads.exact {
		heads.countExactly()
	}
	return heads.people < seats, heads.people, nil
}

// countExactly goes through the members of every account but the largest.
func (h *headcount) countExactly() {
	largest := slices.MaxFunc(h.accounts, func(a, b *Snapshot) int { return cmp.Compare(a.MemberCount(), b.MemberCount()) })
	others := map[uuid.UUID]bool{}
	for _, account := range h.accounts {
		if account == largest {
			continue
		}
		for userID := range account.Members() {
			if !largest.has(userID) {
				others[userID] = true
			}
		}
	}
	h.people, h.exact = int64(largest.MemberCount()+len(others)), true
}

// move notes that a person joins or leaves an account.
func (h *headcount) move(account *Snapshot, userID uuid.UUID, joins bool) {
	switch {
	case h.exact && h.isElsewhere(account, userID):
	case joins:
		h.people++
	default:
		h.people--
	}
}

func (h *headcount) isElsewhere(here *Snapshot, userID uuid.UUID) bool {
	return slices.ContainsFunc(h.accounts, func(account *Snapshot) bool { return account != here && account.has(userID) })
}

func (s *Snapshot) has(userID uuid.UUID) bool {
	_, isMember := s.members.get(userID)
	return isMember
}
