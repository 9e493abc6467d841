// Package write is the one path that every change inside an account takes:
//
//  1. begin a transaction, or join the open one;
//  2. lock the account tree;
//  3. decide again, since the caller may have lost the right while waiting;
//  4. make the change, with its audit events and jobs;
//  5. refuse it if the caller gained by it;
//  6. write what was held back, raise the access version and commit.
//
// No network call happens inside it.
package write

import (
	"context"
	"time"

	"github.com/google/uuid"

	"tenantry/ent/auditevent"
	"tenantry/internal/base/store"
	"tenantry/internal/core/access"
)

// Path is the write path.
type Path struct {
	db        *store.DB
	now       func() time.Time
	observers []Observer
	// logTables are those that audit events and their observers use.
	logTables []string
}

// NewPath returns a write path.
func NewPath(db *store.DB, now func() time.Time) *Path {
	showUnsettledUsers(db)
	return &Path{db: db, now: now, logTables: []string{auditevent.Table}}
}

// Do authorises the caller and runs fn under the lock, with a context that reaches only the rule's account.
func (p *Path) Do(ctx context.Context, rule access.Rule, fn func(context.Context, *Change) error) error {
	// Deciding first keeps a stranger from ever holding the lock.
	_, standing, err := access.Authorize(ctx, rule)
	if err != nil {
		return err
	}
	root := standing.Account.Root.ID
	return p.Step(ctx, func(ctx context.Context) error {
		ctx, c, err := p.open(ctx, root, rule.AccountID)
		if err != nil {
			return err
		}
		if ctx, c.Standing, err = access.Authorize(ctx, rule); err != nil {
			return err
		}
		if err := c.storeManagedRoles(ctx); err != nil {
			return err
		}
		if err := fn(ctx, c); err != nil {
			return err
		}
		return c.finish(ctx)
	})
}

// Returning is Do for a change that has a result.
func Returning[T any](ctx context.Context, p *Path, rule access.Rule, fn func(context.Context, *Change) (T, error)) (T, error) {
	var result T
	err := p.Do(ctx, rule, func(ctx context.Context, c *Change) (err error) {
		result, err = fn(ctx, c)
		return err
	})
	return result, err
}

// NewTree runs fn to create a root account with a new id. The Change has no Account. Any caller may, so the service
// decides who does.
func (p *Path) NewTree(ctx context.Context, fn func(context.Context, *Change) error) error {
	id := NewID()
	return p.Step(ctx, func(ctx context.Context) error {
		ctx, c, err := p.open(ctx, id, id)
		if err != nil {
			return err
		}
		if err := fn(ctx, c); err != nil {
			return err
		}
		return c.finish(ctx)
	})
}

// OnPlatform is Do for staff's changes to the platform's own webhooks, under the feed's lock. The Change has no
// Account, and the zero AccountID. It cannot share a unit with other steps.
func (p *Path) OnPlatform(ctx context.Context, fn func(context.Context, *Change) error) error {
	if _, _, err := access.AuthorizeStaff(ctx); err != nil {
		return err
	}
	return p.Step(ctx, func(ctx context.Context) error {
		if _, err := p.db.LockFeed(ctx); err != nil {
			return err
		}
		u := unitOf(ctx)
		u.caller.Forget()
		ctx, staff, err := access.AuthorizeStaff(ctx)
		if err != nil {
			return err
		}
		c := &Change{Standing: access.Standing{Principal: staff}, Now: u.stepTime(), unit: u}
		if err := fn(ctx, c); err != nil {
			return err
		}
		return c.accept(ctx, staff.StaffActor())
	})
}

// NewID returns a UUIDv7.
func NewID() uuid.UUID { return uuid.Must(uuid.NewV7()) }

func (p *Path) open(ctx context.Context, root, accountID uuid.UUID) (context.Context, *Change, error) {
	u := unitOf(ctx)
	if err := u.lock(ctx, root); err != nil {
		return nil, nil, err
	}
	draft, err := u.caller.Draft(ctx, accountID)
	if err != nil {
		return nil, nil, err
	}
	c := &Change{AccountID: accountID, Now: u.stepTime(), unit: u, draft: draft}
	c.Standing, err = access.StandingIn(ctx, accountID)
	return store.InAccounts(ctx, accountID), c, err
}
