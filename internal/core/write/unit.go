package write

import (
	"context"
	"errors"

	"github.com/google/uuid"

	"tenantry/ent/account"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/store"
	"tenantry/internal/core/access"
)

// Mode says what a failed step does to the other steps of its unit.
type Mode int

const (
	// AllOrNothing makes one failed step fail the unit.
	AllOrNothing Mode = iota
	// KeepGoing undoes a failed step alone.
	KeepGoing
)

// Unit is one transaction on one account tree. A lone mutation has its own; the steps of an atomic batch or a
// dry run share one. Steps run one at a time.
type Unit struct {
	path   *Path
	caller *access.Caller
	tx     *store.Tx
	mode   Mode
	// root is the locked account, or uuid.Nil before the first change.
	root uuid.UUID
	// synced lists what the running step has read into drafts, to be read again if the step is undone.
	synced  []touch
	inStep  bool
	failure error
	// ifUndone runs when the unit ends without committing.
	ifUndone []func()
}

type touch struct {
	draft   *access.Draft
	touched access.Touched
}

type unitKey struct{}

// Begin opens a unit. Changes made with the returned context join it, and reads made with it see them.
// The caller must Commit or Rollback.
func (p *Path) Begin(ctx context.Context, mode Mode) (context.Context, *Unit, error) {
	ctx, tx, err := p.db.Begin(ctx)
	if err != nil {
		return nil, nil, err
	}
	u := &Unit{path: p, caller: access.CallerFrom(ctx), tx: tx, mode: mode}
	return context.WithValue(ctx, unitKey{}, u), u, nil
}

// Commit publishes the changes of access and makes everything durable. ctx is the one that Begin returned.
func (u *Unit) Commit(ctx context.Context) error {
	defer u.Rollback()
	if u.failure != nil {
		return u.failure
	}
	if err := u.caller.Publish(ctx); err != nil {
		return err
	}
	if notify, ok := ctx.Value(onCommitKey{}).(func()); ok {
		notify()
	}
	u.ifUndone = nil
	return u.tx.Commit()
}

type onCommitKey struct{}

// OnCommit returns a context whose units call notify as they try to commit. A commit that reports an error may
// still have happened.
func OnCommit(ctx context.Context, notify func()) context.Context {
	return context.WithValue(ctx, onCommitKey{}, notify)
}

// Err returns the failure after which the unit takes no more steps, or nil.
func (u *Unit) Err() error { return u.failure }

// Rollback undoes the unit, with its mail, webhooks and audit events. After Commit it does nothing.
func (u *Unit) Rollback() {
	u.tx.Rollback()
	u.caller.DropDrafts()
	for _, fn := range u.ifUndone {
		fn()
	}
	u.ifUndone = nil
}

// Step runs fn as one step, all of whose changes stand or fall together: in the context's unit, or in a new one.
// If a change inside fn fails, the step fails even when fn returns nil.
func (p *Path) Step(ctx context.Context, fn func(context.Context) error) error {
	if u, ok := ctx.Value(unitKey{}).(*Unit); ok {
		return u.step(ctx, fn)
	}
	ctx, u, err := p.Begin(ctx, AllOrNothing)
	if err != nil {
		return err
	}
	defer u.Rollback()
	if err := u.step(ctx, fn); err != nil {
		return err
	}
	return u.Commit(ctx)
}

var errUnfinished = errors.New("write: a step ended by panic")

func (u *Unit) step(ctx context.Context, fn func(context.Context) error) error {
	if u.inStep {
		err := fn(ctx)
		if err != nil {
			u.failure = err
		}
		return err
	}
	if u.failure != nil {
		return u.failure
	}
	u.inStep, u.synced = true, nil
	defer func() {
		if u.inStep {
			u.inStep, u.failure = false, errUnfinished
		}
	}()
	run := func() error {
		if err := fn(ctx); err != nil {
			u.failure = err
		}
		return u.failure
	}
	var err error
	if u.mode == AllOrNothing {
		err = run()
	} else {
		err = u.runAlone(ctx, run)
	}
	u.inStep = false
	return err
}

// runAlone runs a step so that its failure leaves the unit as it was before the step.
func (u *Unit) runAlone(ctx context.Context, run func() error) error {
	root := u.root
	err := u.tx.Savepoint(ctx, run)
	if err == nil {
		return nil
	}
	if !errors.Is(err, u.failure) {
		// The savepoint itself failed, so the transaction may be gone. On SQLite a later step would then commit.
		u.failure = err
		return err
	}
	u.failure = nil
	if root == uuid.Nil {
		// The lock went with the savepoint, and nothing else was drafted.
		u.root = uuid.Nil
		u.caller.DropDrafts()
		return err
	}
	for _, t := range u.synced {
		if u.failure = u.caller.Sync(ctx, t.draft, t.touched); u.failure != nil {
			break
		}
	}
	return err
}

// lock takes the tree's lock by updating its root's row, which works on both databases. Whatever the caller proved
// before may have changed while it waited.
func (u *Unit) lock(ctx context.Context, root uuid.UUID) error {
	if u.root == root {
		return nil
	}
	if u.root != uuid.Nil {
		return fault.Invalid("accountId", "The steps of an atomic batch or a dry run must stay within one account and its sub-accounts.")
	}
	err := u.path.db.Account.Update().Where(account.ID(root)).AddAccessVersion(0).Exec(store.InAccounts(ctx, root))
	if err != nil {
		return err
	}
	u.root = root
	u.caller.Forget()
	return nil
}
