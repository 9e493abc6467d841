package write

import (
	"context"
	"errors"
	"time"

	"github.com/google/uuid"

	"tenantry/ent"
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
	// repeats says that an earlier run was overtaken.
	repeats bool
	// root is the locked account, or uuid.Nil before the first change.
	root  uuid.UUID
	log   *auditLog
	users *Users
	// drafted is what the running step has changed in the drafts, to be read again if the step is undone.
	drafted map[*access.Draft]access.Touched
	inStep  bool
	// now is the time of the running step's changes, from when the first of them had the lock.
	now     time.Time
	failure error
	// ifUndone runs when the unit ends without committing.
	ifUndone []func()
	// onLock and atCommit are work that waits for the lock, and for the commit.
	onLock, atCommit tasks
}

type unitKey struct{}

func unitOf(ctx context.Context) *Unit {
	u, _ := ctx.Value(unitKey{}).(*Unit)
	return u
}

// IsOpen reports whether the context is inside a unit.
func IsOpen(ctx context.Context) bool { return unitOf(ctx) != nil }

// A unit that has been overtaken hopefulRuns times reserves its addresses before its steps, and so gets through.
// maxRuns allows for other addresses having become new meanwhile.
const hopefulRuns, maxRuns = 2, 5

// InUnit runs fn in a new unit, which is rolled back unless fn commits it. Changes made with fn's context join the
// unit, and reads made with it see them. If the commit finds that someone else has meanwhile created a user for one of
// the unit's new addresses, fn runs again in another.
func (p *Path) InUnit(ctx context.Context, mode Mode, fn func(context.Context, *Unit) error) (err error) {
	var contested []*ent.User
	for run := range maxRuns {
		u := &Unit{path: p, caller: access.CallerFrom(ctx), mode: mode, repeats: run > 0}
		if run >= hopefulRuns {
			u.onLock.add("reserve", func(ctx context.Context) error { return store.ReserveAddresses(ctx, contested) })
		}
		if err = u.run(ctx, fn); !errors.Is(err, errOvertaken) {
			break
		}
		contested = u.users.created
	}
	return err
}

func (u *Unit) run(ctx context.Context, fn func(context.Context, *Unit) error) (err error) {
	if ctx, u.tx, err = u.path.db.Begin(ctx); err != nil {
		return err
	}
	u.log = store.Holding(ctx, func() *auditLog { return &auditLog{unit: u} })
	u.users = store.Holding(ctx, func() *Users { return &Users{byEmail: map[string]*ent.User{}, byID: map[uuid.UUID]*ent.User{}} })
	defer u.end()
	return fn(context.WithValue(ctx, unitKey{}, u), u)
}

// Commit writes what was held back, publishes the changes of access and makes everything durable. ctx is the unit's.
func (u *Unit) Commit(ctx context.Context) error {
	if u.failure != nil {
		return u.failure
	}
	if err := u.caller.RefuseViewer(ctx); err != nil {
		return err
	}
	// Other trees may wait for what settling takes, so all that can go before it does.
	if err := u.log.Flush(store.Unheld(ctx)); err != nil {
		return err
	}
	if err := u.users.settle(ctx, u.path); err != nil {
		if errors.Is(err, errOvertaken) {
			u.ifUndone = nil // the next run has its own
		}
		return err
	}
	for _, finish := range []func(context.Context) error{u.tx.Flush, u.atCommit.run, u.caller.Publish} {
		if err := finish(ctx); err != nil {
			return err
		}
	}
	if notify, ok := ctx.Value(onCommitKey{}).(func()); ok {
		notify()
	}
	u.ifUndone = nil
	if err := u.tx.Commit(); err != nil {
		return err
	}
	u.caller.Committed()
	return nil
}

type onCommitKey struct{}

// OnCommit returns a context whose units call notify as they try to commit. A commit that reports an error may
// still have happened.
func OnCommit(ctx context.Context, notify func()) context.Context {
	return context.WithValue(ctx, onCommitKey{}, notify)
}

// Err returns the failure after which the unit takes no more steps, or nil.
func (u *Unit) Err() error { return u.failure }

// end undoes the unit, with its mail, webhooks and audit events, unless it has committed.
func (u *Unit) end() {
	u.tx.Rollback()
	u.caller.DropDrafts()
	for _, fn := range u.ifUndone {
		fn()
	}
}

// Step runs fn as one step, all of whose changes stand or fall together: in the context's unit, or in a new one.
// If a change inside fn fails, the step fails even when fn returns nil. fn may be run again: see InUnit.
func (p *Path) Step(ctx context.Context, fn func(context.Context) error) error {
	if u := unitOf(ctx); u != nil {
		return u.step(ctx, fn)
	}
	return p.InUnit(ctx, AllOrNothing, func(ctx context.Context, u *Unit) error {
		if err := u.step(ctx, fn); err != nil {
			return err
		}
		return u.Commit(ctx)
	})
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
	u.inStep, u.drafted, u.now = true, nil, time.Time{}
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
	root, users := u.root, len(u.users.created)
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
	u.users.undoAfter(users)
	if root == uuid.Nil {
		// The lock went with the savepoint, and nothing else was drafted.
		u.root = uuid.Nil
		u.caller.DropDrafts()
		return err
	}
	for draft, touched := range u.drafted {
		if u.failure = u.caller.Sync(ctx, draft, touched); u.failure != nil {
			break
		}
	}
	return err
}

func (u *Unit) stepTime() time.Time {
	if u.now.IsZero() {
		u.now = u.path.now().UTC().Truncate(time.Microsecond)
	}
	return u.now
}

func (u *Unit) noteDrafted(draft *access.Draft, touched access.Touched) {
	if u.mode != KeepGoing {
		return
	}
	if u.drafted == nil {
		u.drafted = map[*access.Draft]access.Touched{}
	}
	all := u.drafted[draft]
	all.Add(touched)
	u.drafted[draft] = all
}

// lock takes the tree's lock. Whatever the caller proved before may have changed while it waited.
func (u *Unit) lock(ctx context.Context, root uuid.UUID) error {
	if u.root == root {
		return nil
	}
	if u.root != uuid.Nil {
		return fault.Invalid("accountId", "The steps of an atomic batch or a dry run must stay within one account and its sub-accounts.")
	}
	if err := u.tx.LockTree(ctx, root); err != nil {
		return err
	}
	u.root = root
	u.caller.Forget()
	return u.runInTree(ctx, u.onLock)
}
