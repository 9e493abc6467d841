package ratelimit

import (
	"context"
	"maps"
	"slices"

	"tenantry/ent"
	"tenantry/ent/ratewindow"
	"tenantry/internal/base/store"
)

// tally holds a transaction's windows in memory. That is sound only for windows that one account tree alone counts
// in, under its lock.
type tally struct {
	known, used map[string]*ent.RateWindow
}

func (*tally) Tables() []string { return []string{ratewindow.Table} }

func (t *tally) Flush(ctx context.Context) error {
	defer clear(t.used)
	return store.SaveWindows(ctx, slices.Collect(maps.Values(t.used)))
}

func (t *tally) Forget() {
	clear(t.known)
	clear(t.used)
}

// load returns the transaction's tally, with these windows in it.
func (l *Limiter) load(ctx context.Context, ids ...string) (*tally, error) {
	t := store.Holding(ctx, func() *tally { return &tally{map[string]*ent.RateWindow{}, map[string]*ent.RateWindow{}} })
	unknown := slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return t.known[id] != nil })
	for chunk := range slices.Chunk(unknown, store.ChunkSize) {
		stored, err := l.db.RateWindow.Query().Where(ratewindow.IDIn(chunk...)).All(store.Unheld(ctx))
		if err != nil {
			return nil, err
		}
		for _, id := range chunk {
			t.known[id] = &ent.RateWindow{ID: id}
		}
		for _, window := range stored {
			t.known[window.ID] = window
		}
	}
	return t, nil
}

// ExpectInTree reads at once what UseInTree will need for each of these.
func (l *Limiter) ExpectInTree(ctx context.Context, shared Shared, who []string) error {
	if !l.on {
		return nil
	}
	ids := make([]string, len(who))
	for i := range who {
		ids[i] = shared.windowID(who[i])
	}
	_, err := l.load(ctx, ids...)
	return err
}

// UseInTree is UseShared for a count that is made only under one account tree's lock. It holds its write back.
func (l *Limiter) UseInTree(ctx context.Context, shared Shared, who string) error {
	if !l.on {
		return nil
	}
	id, now := shared.windowID(who), l.now()
	t, err := l.load(ctx, id)
	if err != nil {
		return err
	}
	window := t.known[id]
	if !now.Before(window.ExpiresAt) {
		window.Uses, window.ExpiresAt = 0, now.Add(shared.window)
	}
	if window.Uses >= shared.uses {
		return limit(shared).refuse(window.ExpiresAt.Sub(now))
	}
	window.Uses++
	t.used[id] = window
	return nil
}
