package write

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/internal/base/store"
	"tenantry/internal/core/access"
	"tenantry/internal/core/audit"
)

// Change is one change to one account, under its tree's lock.
type Change struct {
	// Standing is the caller and the account as they were just before the change.
	access.Standing
	AccountID uuid.UUID
	Now       time.Time
	// Touched must name whatever the change alters of what access.Snapshot holds, unless it says so by SetGrants.
	Touched access.Touched

	unit    *Unit
	draft   *access.Draft
	grants  []toldGrants
	held    []func(context.Context) error
	entries []audit.Entry
	others  []*Change
	created uuid.UUID
}

type toldGrants struct {
	userID uuid.UUID
	grants *access.Grants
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

// IsRepeat reports whether the change's unit is being run again. What a rollback does not undo has then been done.
func (c *Change) IsRepeat() bool { return c.unit.repeats }

// RootID returns the id of the tree's root account.
func (c *Change) RootID() uuid.UUID { return c.unit.root }

// Record adds an audit event, unless its object ended as it began.
func (c *Change) Record(entry audit.Entry) {
	if !entry.Unchanged() {
		c.entries = append(c.entries, entry)
	}
}

// SetGrants says what a person holds after the change, with nil for no membership. It spares reading that back.
func (c *Change) SetGrants(userID uuid.UUID, grants *access.Grants) {
	c.grants = append(c.grants, toldGrants{userID, grants})
}

// AsCreatorOf moves the change into an application that it has just created, and lets the caller gain there. That is
// the one exception to the rule that nobody gains by their own act.
func (c *Change) AsCreatorOf(application *ent.Application) {
	c.Standing, c.created = c.In(application), application.ID
}

// OnceAccepted runs hold when nothing can refuse the change any more. That is when to give rows to a store.Holder,
// so that a refused change leaves the next one nothing to see.
func (c *Change) OnceAccepted(hold func(context.Context) error) { c.held = append(c.held, hold) }

// finish brings the drafts up to date, so that later steps see the change, and accepts it unless the caller gained.
func (c *Change) finish(ctx context.Context) error {
	gains := c.WatchGains(c.allTouched(), c.created)
	if err := c.updateDrafts(ctx); err != nil {
		return err
	}
	if c.draft.After != nil {
		if err := gains.Check(c.draft.After); err != nil {
			c.takeGrantsBack()
			return err
		}
	}
	return c.accept(ctx, c.Actor())
}

func (c *Change) allTouched() (touched access.Touched) {
	touched.Add(c.Touched)
	for _, told := range c.grants {
		touched.Members = append(touched.Members, told.userID)
	}
	return touched
}

// updateDrafts leaves in c.grants what they replaced.
func (c *Change) updateDrafts(ctx context.Context) error {
	caller := c.unit.caller
	c.unit.noteDrafted(c.draft, c.allTouched())
	if err := caller.Sync(ctx, c.draft, c.Touched); err != nil {
		return err
	}
	for i, told := range c.grants {
		c.grants[i].grants = caller.Tell(c.draft, told.userID, told.grants)
	}
	for _, other := range c.others {
		if err := other.updateDrafts(ctx); err != nil {
			return err
		}
	}
	return nil
}

// takeGrantsBack keeps the later rows of an import from being decided on what a refused one would have given.
func (c *Change) takeGrantsBack() {
	for _, told := range slices.Backward(c.grants) {
		c.unit.caller.Tell(c.draft, told.userID, told.grants)
	}
}

func (c *Change) accept(ctx context.Context, actor access.Actor) error {
	ctx = store.InAccounts(ctx, c.AccountID)
	for _, hold := range c.held {
		if err := hold(ctx); err != nil {
			return err
		}
	}
	for _, entry := range c.entries {
		if err := c.unit.log.add(ctx, newEvent(ctx, actor, c.AccountID, c.Now, entry)); err != nil {
			return err
		}
	}
	for _, other := range c.others {
		if err := other.accept(ctx, actor); err != nil {
			return err
		}
	}
	return nil
}
