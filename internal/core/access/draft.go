package access

import (
	"context"
	"encoding/json"
	"maps"
	"slices"
	"time"

	"github.com/google/uuid"
	"github.com/maypok86/otter/v2"

	"tenantry/ent/account"
	"tenantry/internal/base/store"
	"tenantry/internal/core/authz"
)

// Draft is an account as an open transaction has changed it. It belongs to one Caller until it has committed.
// Package write drives it.
type Draft struct {
	AccountID uuid.UUID
	// Before is the committed account; nil for one that the transaction created.
	Before *Snapshot
	// After is the account with the transaction's changes; nil for one that it deleted.
	After   *Snapshot
	Touched Touched
	// told holds the members whose grants were given by Tell, so that Touched names each once.
	told map[uuid.UUID]bool
	// published is its new access version, once Publish has written one.
	published int64
}

// Draft starts, or returns, the caller's draft of an account whose tree the transaction has locked. From then on the
// caller's decisions in that account follow the draft.
func (c *Caller) Draft(ctx context.Context, id uuid.UUID) (*Draft, error) {
	committed, err := c.Account(ctx, id)
	if err != nil {
		return nil, err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.drafts[id] == nil {
		draft := &Draft{AccountID: id, Before: committed, told: map[uuid.UUID]bool{}}
		if committed != nil {
			draft.After = committed.fork()
		}
		if c.drafts == nil {
			c.drafts = map[uuid.UUID]*Draft{}
		}
		c.drafts[id], c.heads = draft, nil
	}
	return c.drafts[id], nil
}

// Drafts lists the accounts that the open transaction has drafted.
func (c *Caller) Drafts() []*Draft {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Collect(maps.Values(c.drafts))
}

// Sync reads the touched parts of a draft again, through the context's transaction.
func (c *Caller) Sync(ctx context.Context, d *Draft, touched Touched) error {
	c.memos.Clear()
	if touched.Empty() {
		return nil
	}
	if d.After == nil {
		d.After, touched = &Snapshot{}, Touched{Everything: true}
	}
	d.Touched.Add(touched)
	if touched.Everything || touched.Account || len(touched.Members) > 0 {
		c.heads = nil
	}
	exists, err := c.svc.reload(ctx, d.AccountID, d.After, touched)
	if !exists {
		d.After = nil
	}
	return err
}

// Tell gives a draft a person's grants, or nil for someone who is no member, and returns what it had. Unlike Sync it
// reads nothing, so the caller answers for writing the same.
func (c *Caller) Tell(d *Draft, userID uuid.UUID, grants *Grants) (before *Grants) {
	before, _ = d.After.members.get(userID)
	d.After.members.set(userID, grants, grants != nil)
	if grants != nil && (authz.Subject{AccountRole: d.After.Role(grants.RoleID)}).IsOwner() {
		d.After.OwnerID = userID
	}
	if !d.told[userID] {
		d.told[userID] = true
		d.Touched.Add(Touched{Members: []uuid.UUID{userID}})
	}
	if joins := grants != nil; c.heads != nil && joins != (before != nil) {
		c.heads.move(d.After, userID, joins)
	}
	return before
}

// WasInTree reports whether a person was a member anywhere in the caller's tree before the open transaction.
func (s Standing) WasInTree(ctx context.Context, userID uuid.UUID) (bool, error) {
	c := CallerFrom(ctx)
	heads, err := s.headcount(ctx)
	if err != nil {
		return false, err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.ContainsFunc(heads.accounts, func(account *Snapshot) bool {
		if draft := c.drafts[account.ID()]; draft != nil {
			account = draft.Before
		}
		return account != nil && account.has(userID)
	}), nil
}

// Publish raises the access version of each account that changed and logs what was touched. It is the last write
// before a commit.
func (c *Caller) Publish(ctx context.Context) error {
	for _, d := range c.Drafts() {
		if d.Before == nil || d.After == nil || d.Touched.Empty() {
			continue
		}
		touched, err := json.Marshal(d.Touched)
		if err != nil {
			return err
		}
		ctx, version := store.InAccounts(ctx, d.AccountID), NextVersion(d.Before.version)
		if err := c.svc.db.Account.Update().Where(account.ID(d.AccountID)).SetAccessVersion(version).Exec(ctx); err != nil {
			return err
		}
		err = c.svc.db.AccessChange.Create().SetCreatedAt(c.svc.Now()).SetAccountID(d.AccountID).
			SetVersion(version).SetPrevious(d.Before.version).SetTouched(string(touched)).Exec(ctx)
		if err != nil {
			return err
		}
		d.published = version
	}
	return nil
}

// Committed gives the published drafts to the cache, so that this replica need not read its own change back. They are
// proved like any other copy, and must not be changed again.
func (c *Caller) Committed() {
	for _, d := range c.Drafts() {
		if d.published == 0 || d.Touched.Everything { // a fresh load stores so many grants more tightly
			continue
		}
		d.After.version = d.published
		c.svc.snapshots.Compute(d.AccountID, func(cached *Snapshot, found bool) (*Snapshot, otter.ComputeOp) {
			if found && cached.version != d.Before.version {
				return cached, otter.CancelOp
			}
			return d.After, otter.WriteOp
		})
	}
}

// NextVersion returns the access version after current, which is 0 for a new account. Versions follow the real
// clock, so that a database restored from a backup never reuses a number that a replica has cached.
func NextVersion(current int64) int64 { return max(current+1, time.Now().UnixMicro()) }

// DropDrafts ends the transaction's view, after a commit or a rollback.
func (c *Caller) DropDrafts() {
	c.Forget()
	c.mu.Lock()
	defer c.mu.Unlock()
	c.drafts, c.heads = nil, nil
}
