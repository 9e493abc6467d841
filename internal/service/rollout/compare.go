package rollout

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/account"
	"tenantry/internal/base/store"
	"tenantry/internal/core/access"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/catalog"
)

// Effect is one thing that some would gain, lose or find changed.
type Effect struct {
	// Change is "gain", "lose" or "change".
	Change string
	// What is a slug, "feature KEY", or a limit with its old and new amounts.
	What                   string
	Accounts, People, Keys int
}

// Comparison is what starting a catalog would do. It takes every account to be in good standing.
type Comparison struct {
	Accounts int
	Effects  []Effect
	// NoRecord says that no catalog has been recorded, so the built-in one stood in for it.
	NoRecord bool
}

// Compare sets a catalog against the one that started last, and writes nothing. It returns the error that would stop
// the start, if there is one.
func Compare(ctx context.Context, db *store.DB, product catalog.Product) (*Comparison, error) {
	ctx, result := everywhere(ctx), &Comparison{}
	state, err := db.CatalogState.Get(ctx, stateID)
	if result.NoRecord = ent.IsNotFound(err); result.NoRecord {
		state = &ent.CatalogState{}
	} else if err != nil {
		return nil, err
	}
	if err := refuseDropped(ctx, db, product, state); err != nil {
		return nil, err
	}
	c, err := newComparer(ctx, db, product, state)
	if err != nil {
		return nil, err
	}
	for after := uuid.Nil; ; {
		ids, err := db.Account.Query().Where(account.IDGT(after)).Order(account.ByID()).Limit(store.ChunkSize).IDs(ctx)
		if err != nil || len(ids) == 0 {
			result.Effects = c.effects()
			return result, err
		}
		for _, id := range ids {
			if err := c.add(ctx, id); err != nil {
				return nil, err
			}
		}
		after, result.Accounts = ids[len(ids)-1], result.Accounts+len(ids)
	}
}

type effectKey struct{ change, what string }

// tally counts a person once, however many accounts they are in.
type tally struct {
	accounts     int
	lastAccount  uuid.UUID
	people, keys map[uuid.UUID]bool
}

type comparer struct {
	product       catalog.Product
	before, after *access.Service
	grants        AdminGrants
	storedLimits  map[string]catalog.Limits
	tallies       map[effectKey]*tally
}

func newComparer(ctx context.Context, db *store.DB, product catalog.Product, state *ent.CatalogState) (*comparer, error) {
	running, err := recorded(state)
	if err != nil {
		return nil, fmt.Errorf("the catalog on record: %w", err)
	}
	reading := func(permissions *authz.Catalog) *access.Service {
		return access.NewService(access.Config{}, db, permissions, time.Now, slog.New(slog.DiscardHandler))
	}
	c := &comparer{product, reading(running), reading(product.Permissions), adminGrantsOf(product, state), map[string]catalog.Limits{}, map[effectKey]*tally{}}
	plans, err := db.Plan.Query().All(ctx)
	for _, row := range plans {
		var limits catalog.Limits
		if err := json.Unmarshal([]byte(row.Limits), &limits); err != nil {
			return nil, err
		}
		c.storedLimits[row.ID] = limits
	}
	return c, err
}

func recorded(state *ent.CatalogState) (*authz.Catalog, error) {
	if state.Spec == "" {
		return catalog.BuiltInPermissions()
	}
	var spec authz.Spec
	if err := json.Unmarshal([]byte(state.Spec), &spec); err != nil {
		return nil, err
	}
	return authz.NewCatalog(spec)
}

func (c *comparer) add(ctx context.Context, id uuid.UUID) error {
	before, err := access.CallerFrom(c.before.AsSystem(ctx, "")).Account(ctx, id)
	if before == nil {
		return err
	}
	after, err := access.CallerFrom(c.after.AsSystem(ctx, "")).Account(ctx, id)
	if after == nil {
		return err
	}
	for _, key := range differences("feature ", c.before.Catalog.FeatureKeys(before.Features), c.after.Catalog.FeatureKeys(after.Features)) {
		c.count(key, id)
	}
	c.addHolders(before, after)
	return c.addLimits(after)
}

func (c *comparer) count(key effectKey, accountID uuid.UUID) *tally {
	if c.tallies[key] == nil {
		c.tallies[key] = &tally{people: map[uuid.UUID]bool{}, keys: map[uuid.UUID]bool{}}
	}
	t := c.tallies[key]
	if t.lastAccount != accountID {
		t.accounts, t.lastAccount = t.accounts+1, accountID
	}
	return t
}

func differences(prefix string, before, after []string) (keys []effectKey) {
	for change, pair := range map[string][2][]string{"gain": {after, before}, "lose": {before, after}} {
		for _, each := range pair[0] {
			if !slices.Contains(pair[1], each) {
				keys = append(keys, effectKey{change, prefix + each})
			}
		}
	}
	return keys
}

func (c *comparer) addHolders(before, after *access.Snapshot) {
	owed, _ := c.grants.owedAfter(after.Account.AdminGrants)
	subject := func(account *access.Snapshot, holder, applicationID uuid.UUID) authz.Subject {
		s := account.Subject(holder, applicationID, time.Now())
		s.Restriction = authz.Unrestricted
		return s
	}
	admin := after.FindRole(func(r *authz.Role) bool { return r.Type == authz.AdminRole })
	owedToAdmins := c.after.Catalog.Decode(strings.Join(owed, " "))
	decided := map[[2]authz.Subject][]effectKey{} // most members have the same roles as many others
	effectsOn := func(holder, applicationID uuid.UUID) []effectKey {
		was, will := subject(before, holder, applicationID), subject(after, holder, applicationID)
		if after.Holds(after.GrantsOf(holder), admin.ID) {
			will.ByGroups = will.ByGroups.Union(owedToAdmins) // which adds to whatever else they hold
		}
		both := [2]authz.Subject{was, will}
		if _, known := decided[both]; !known {
			decided[both] = differences("", c.before.Catalog.Slugs(c.before.Catalog.Held(was)), c.after.Catalog.Slugs(c.after.Catalog.Held(will)))
		}
		return decided[both]
	}
	add := func(holder uuid.UUID, grants access.Grants, among func(*tally) map[uuid.UUID]bool) {
		effects := effectsOn(holder, uuid.Nil)
		for _, application := range before.ApplicationsOf(grants) {
			effects = slices.Concat(effects, effectsOn(holder, application.ID))
		}
		for _, key := range effects {
			among(c.count(key, before.ID()))[holder] = true
		}
	}
	for id, grants := range before.Members() {
		add(id, grants, func(t *tally) map[uuid.UUID]bool { return t.people })
	}
	for id, key := range before.Keys() {
		add(id, key.Grants, func(t *tally) map[uuid.UUID]bool { return t.keys })
	}
}

// addLimits counts a root account under each limit of its plan that changes, unless a deal overrides that one.
func (c *comparer) addLimits(account *access.Snapshot) error {
	root := account.Root
	i := slices.IndexFunc(c.product.Plans, func(p catalog.Plan) bool { return p.Key == root.PlanKey })
	if account.IsSubAccount() || i < 0 {
		return nil
	}
	var overrides catalog.Limits
	if root.LimitOverrides != "" {
		if err := json.Unmarshal([]byte(root.LimitOverrides), &overrides); err != nil {
			return err
		}
	}
	amount := func(most *int64) string {
		if most == nil {
			return "unlimited"
		}
		return fmt.Sprint(*most)
	}
	for _, m := range c.product.Measures {
		from, to := amount(c.storedLimits[root.PlanKey][m.Key]), amount(c.product.Plans[i].Limits[m.Key])
		if _, overridden := overrides[m.Key]; from != to && !overridden {
			c.count(effectKey{"change", fmt.Sprintf("limit %s of the plan %s: %s to %s", m.Key, root.PlanKey, from, to)}, root.ID)
		}
	}
	return nil
}

// effects lists the losses first.
func (c *comparer) effects() (effects []Effect) {
	for _, key := range slices.SortedFunc(maps.Keys(c.tallies), func(a, b effectKey) int {
		return cmp.Or(strings.Compare(b.change, a.change), strings.Compare(a.what, b.what))
	}) {
		t := c.tallies[key]
		effects = append(effects, Effect{key.change, key.what, t.accounts, len(t.people), len(t.keys)})
	}
	return effects
}
