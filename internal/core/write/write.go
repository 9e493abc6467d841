// Package write is the one path that every change inside an account takes:
//
//  1. begin a transaction, or join the open one;
//  2. lock the account tree;
//  3. decide again, since the caller may have lost the right while waiting;
//  4. make the change, with its audit events and jobs;
//  5. refuse it if the caller gained by it;
//  6. raise the access version and commit.
//
// No network call happens inside it.
package write

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/internal/base/request"
	"tenantry/internal/base/store"
	"tenantry/internal/core/access"
	"tenantry/internal/core/audit"
)

// Observer is told of each audit event, inside its transaction and with the context scoped to its account.
type Observer func(context.Context, *Change, *ent.AuditEvent) error

// Path is the write path.
type Path struct {
	db        *store.DB
	now       func() time.Time
	observers []Observer
}

// NewPath returns a write path.
func NewPath(db *store.DB, now func() time.Time) *Path { return &Path{db: db, now: now} }

// Observe adds an observer. Call it before serving.
func (p *Path) Observe(o Observer) { p.observers = append(p.observers, o) }

// Change is one change to one account, under its tree's lock.
type Change struct {
	// Standing is the caller and the account as they were just before the change.
	access.Standing
	AccountID uuid.UUID
	Now       time.Time
	// Touched must name whatever the change alters of what access.Snapshot holds.
	Touched access.Touched

	unit    *Unit
	draft   *access.Draft
	entries []audit.Entry
	others  []*Change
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
		gains := c.WatchGains()
		if err := fn(ctx, c); err != nil {
			return err
		}
		if err := c.finish(ctx); err != nil || c.draft.After == nil {
			return err
		}
		return gains.Check(c.draft.After)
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

// NewID returns a UUIDv7.
func NewID() uuid.UUID { return uuid.Must(uuid.NewV7()) }

func (p *Path) open(ctx context.Context, root, accountID uuid.UUID) (context.Context, *Change, error) {
	u := ctx.Value(unitKey{}).(*Unit)
	if err := u.lock(ctx, root); err != nil {
		return nil, nil, err
	}
	draft, err := u.caller.Draft(ctx, accountID)
	if err != nil {
		return nil, nil, err
	}
	c := &Change{AccountID: accountID, Now: p.now().UTC().Truncate(time.Microsecond), unit: u, draft: draft}
	c.Standing, err = access.StandingIn(ctx, accountID)
	return store.InAccounts(ctx, accountID), c, err
}

// Also extends the change to another account of the locked tree. It decides nothing: the service has authorised
// the reach, or asks the new Change's Standing.
func (c *Change) Also(ctx context.Context, accountID uuid.UUID) (context.Context, *Change, error) {
	if accountID == c.AccountID {
		return store.InAccounts(ctx, accountID), c, nil
	}
	if !slices.Contains(c.Account.Tree, accountID) {
		return nil, nil, fmt.Errorf("write: account %s is outside the locked tree", accountID)
	}
	return c.extend(ctx, accountID)
}

// NewChild extends the change to a sub-account that it is about to create.
func (c *Change) NewChild(ctx context.Context) (context.Context, *Change, error) {
	return c.extend(ctx, NewID())
}

func (c *Change) extend(ctx context.Context, accountID uuid.UUID) (context.Context, *Change, error) {
	ctx, other, err := c.unit.path.open(ctx, c.unit.root, accountID)
	if err == nil {
		c.others = append(c.others, other)
	}
	return ctx, other, err
}

// TouchTree marks every account of the tree as changed, for a change to the plan, to an account's name or to which
// sub-accounts there are. Call it before writing.
func (c *Change) TouchTree(ctx context.Context) error {
	return c.ForTree(ctx, func(_ context.Context, each *Change) error {
		each.Touched.Account = true
		return nil
	})
}

// ForTree runs fn for each account of the locked tree, the root first.
func (c *Change) ForTree(ctx context.Context, fn func(context.Context, *Change) error) error {
	for _, id := range c.Account.Tree {
		ctx, other, err := c.Also(ctx, id)
		if err != nil {
			return err
		}
		if err := fn(ctx, other); err != nil {
			return err
		}
	}
	return nil
}

// InTree returns a context that reaches the rows of the whole tree, for counting against limits.
func (c *Change) InTree(ctx context.Context) context.Context {
	return store.InAccounts(ctx, c.Account.Tree...)
}

// TouchMember marks a person's roles or status as changed.
func (c *Change) TouchMember(userID uuid.UUID) {
	c.Touched.Add(access.Touched{Members: []uuid.UUID{userID}})
}

// IfUndone calls fn if the change's unit is rolled back, as a dry run or a failed batch is.
func (c *Change) IfUndone(fn func()) { c.unit.ifUndone = append(c.unit.ifUndone, fn) }

// RootID returns the id of the tree's root account.
func (c *Change) RootID() uuid.UUID { return c.unit.root }

// Record adds an audit event, unless its object ended as it began.
func (c *Change) Record(entry audit.Entry) {
	if !entry.Unchanged() {
		c.entries = append(c.entries, entry)
	}
}

// finish writes the audit events and brings the drafts up to date, so that later steps see the change.
func (c *Change) finish(ctx context.Context) error {
	ctx = store.InAccounts(ctx, c.AccountID)
	for _, entry := range c.entries {
		if err := c.append(ctx, entry); err != nil {
			return err
		}
	}
	c.unit.synced = append(c.unit.synced, touch{c.draft, c.Touched})
	if err := c.unit.caller.Sync(ctx, c.draft, c.Touched); err != nil {
		return err
	}
	for _, other := range c.others {
		if err := other.finish(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (c *Change) append(ctx context.Context, entry audit.Entry) error {
	path := c.unit.path
	create := path.db.AuditEvent.Create().SetCreatedAt(c.Now).SetAccountID(c.AccountID).
		SetActorKind(string(c.Principal.Kind)).SetActorName(c.Principal.Name).
		SetAction(string(entry.Action)).SetTargetType(entry.Action.TargetType()).SetTargetID(entry.TargetID).
		SetNillableBefore(entry.Before).SetNillableAfter(entry.After)
	if c.Principal.Kind != access.System {
		create.SetActorID(c.Principal.ID)
	}
	if id := request.From(ctx).ID; id != "" {
		create.SetRequestID(id)
	}
	event, err := create.Save(ctx)
	if err != nil {
		return err
	}
	for _, observe := range path.observers {
		if err := observe(ctx, c, event); err != nil {
			return err
		}
	}
	return nil
}
