package write

import (
	"context"
	"maps"
	"slices"

	"github.com/google/uuid"

	"tenantry/internal/base/store"
)

// tasks is work that a unit has put off. A task replaces an earlier one of the same name.
type tasks map[string]func(context.Context) error

func (t *tasks) add(name string, task func(context.Context) error) {
	if *t == nil {
		*t = tasks{}
	}
	(*t)[name] = task
}

func (t tasks) run(ctx context.Context) error {
	for _, name := range slices.Sorted(maps.Keys(t)) {
		if err := t[name](ctx); err != nil {
			return err
		}
	}
	return nil
}

// AtCommit puts a write outside the tree off until the context's unit commits, so that no other step runs while it
// holds its lock. An error fails the unit. Of several with one name, only the last runs.
func AtCommit(ctx context.Context, name string, task func(context.Context) error) {
	unitOf(ctx).atCommit.add(name, task)
}

// InLockedTree runs a task with a context that reaches the unit's tree: now, or else when a later step locks one.
func InLockedTree(ctx context.Context, name string, task func(context.Context) error) error {
	u := unitOf(ctx)
	if u.root == uuid.Nil {
		u.onLock.add(name, task)
		return nil
	}
	return u.runInTree(ctx, tasks{name: task})
}

func (u *Unit) runInTree(ctx context.Context, due tasks) error {
	if len(due) == 0 {
		return nil
	}
	root, err := u.caller.Account(ctx, u.root)
	if err != nil {
		return err
	}
	var tree []uuid.UUID // none while it is being created, or once it has been deleted
	if root != nil {
		tree = root.Tree
	}
	return due.run(store.InAccounts(ctx, tree...))
}
