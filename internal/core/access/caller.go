package access

import (
	"context"
	"crypto/sha256"
	"slices"
	"sync"

	"github.com/google/uuid"

	"tenantry/internal/base/fault"
	"tenantry/internal/core/authz"
)

// Caller is one operation's view of who is calling and of the accounts it looks at. It proves each account once
// and then answers from memory, so make a new one for every operation and for every event of a subscription.
type Caller struct {
	svc     *Service
	grounds *Grounds // nil unless the answer will be stored

	mu        sync.Mutex
	token     string
	principal *Principal
	proved    bool
	accounts  map[uuid.UUID]*Snapshot // nil: proved not to exist
	drafts    map[uuid.UUID]*Draft
	memos     sync.Map
	// holders has the principals of the tokens that the caller asks about, with nil for one that is not valid.
	holders map[string]*Principal
	// heads counts the people of the locked tree. Only the goroutine that changes things uses it.
	heads *headcount
}

type callerKey struct{}

// WithCaller returns a context for one operation by the holder of a bearer token, or by a visitor for "".
// It does no I/O: the token is proved on first use, together with the first account asked about.
func (svc *Service) WithCaller(ctx context.Context, token string) context.Context {
	return context.WithValue(ctx, callerKey{}, &Caller{svc: svc, grounds: groundsOf(ctx), token: token})
}

// AsSystem returns a context in which Tenantry itself acts, with an operator's reach. The name goes in audit events.
func (svc *Service) AsSystem(ctx context.Context, name string) context.Context {
	return svc.OnBehalfOf(ctx, Actor{Kind: System, Name: name})
}

// OnBehalfOf is AsSystem for finishing what someone was authorised to begin. Audit events name them.
func (svc *Service) OnBehalfOf(ctx context.Context, actor Actor) context.Context {
	return context.WithValue(ctx, callerKey{}, &Caller{svc: svc, principal: &Principal{Kind: System, onBehalfOf: &actor}, proved: true})
}

// Renewed returns a context with a new Caller for the same credential, which has proved nothing yet.
func (c *Caller) Renewed(ctx context.Context) context.Context {
	c.mu.Lock()
	defer c.mu.Unlock()
	return context.WithValue(ctx, callerKey{}, &Caller{svc: c.svc, token: c.token, principal: c.principal})
}

// CallerFrom returns the context's Caller. It panics if there is none, which is a fault of wiring.
func CallerFrom(ctx context.Context) *Caller { return ctx.Value(callerKey{}).(*Caller) }

// Principal returns who is calling, or UNAUTHENTICATED. The accounts named are proved by the same read, so that
// asking about them afterwards costs nothing.
func (c *Caller) Principal(ctx context.Context, accounts ...uuid.UUID) (*Principal, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.prove(ctx, accounts)
}

// Account returns a fresh snapshot, or nil if the account does not exist. It makes no decision: see Authorize.
func (c *Caller) Account(ctx context.Context, id uuid.UUID) (*Snapshot, error) {
	_, snapshot, err := c.load(ctx, id)
	return snapshot, err
}

func (c *Caller) load(ctx context.Context, id uuid.UUID) (*Principal, *Snapshot, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	principal, err := c.prove(ctx, []uuid.UUID{id})
	if err != nil {
		return nil, nil, err
	}
	if draft := c.drafts[id]; draft != nil {
		return principal, draft.After, nil
	}
	return principal, c.accounts[id], nil
}

// identify finds whom the token stands for, which may yet prove to have ended.
func (c *Caller) identify(ctx context.Context) error {
	if c.principal == nil && c.token != "" {
		principal, proved, err := c.svc.lookUp(ctx, sha256.Sum256([]byte(c.token)))
		if err != nil {
			return err
		}
		if c.principal, c.proved = principal, proved; principal == nil {
			c.token = ""
		}
	}
	if c.principal == nil {
		return errUnauthenticated()
	}
	return nil
}

func (c *Caller) prove(ctx context.Context, accounts []uuid.UUID) (*Principal, error) {
	if err := c.identify(ctx); err != nil {
		return nil, err
	}
	var unproved []uuid.UUID
	for i, id := range accounts {
		if _, ok := c.accounts[id]; !ok && c.drafts[id] == nil {
			unproved = append(slices.Grow(unproved, len(accounts)-i), id)
		}
	}
	if !c.proved || len(unproved) > 0 {
		if err := c.read(ctx, slices.Compact(unproved)); err != nil {
			return nil, err
		}
	}
	if c.principal.expiredAt(c.svc.Now()) {
		return nil, errUnauthenticated()
	}
	return c.principal, nil
}

func (c *Caller) read(ctx context.Context, accounts []uuid.UUID) error {
	credential := c.principal.CredentialID
	p, err := c.svc.prover.prove(ctx, c.credentials(), accounts)
	if err != nil {
		return err
	}
	if credential != uuid.Nil && !p.Credentials[credential] {
		if c.reidentify(ctx) {
			return c.read(ctx, accounts)
		}
		return errUnauthenticated()
	}
	if isStaff := p.Credentials[c.principal.ID]; c.principal.IsOwnSession() && isStaff != c.principal.Staff {
		c.principal = new(*c.principal) // the cached one is shared
		c.principal.Staff = isStaff
	}
	c.proved = true
	c.dropEndedHolders(p)
	c.svc.noteUse(c.principal, c.svc.Now())
	if c.accounts == nil {
		c.accounts = make(map[uuid.UUID]*Snapshot, len(accounts))
	}
	overtaken := false
	for _, id := range accounts {
		snapshot, err := c.svc.snapshot(ctx, id, p)
		if err != nil {
			return err
		}
		c.accounts[id] = snapshot
		overtaken = overtaken || (snapshot != nil && snapshot.version != p.Versions[id])
	}
	if overtaken {
		// The copy holds a change made after the proof. A credential that ended before that change must not gain by it.
		c.proved = false
		return c.read(ctx, nil)
	}
	return nil
}

// reidentify drops a credential whose row has gone, and reports whether its token has another: the session that
// changes a person's address is stored anew, so that no replica keeps the old one.
func (c *Caller) reidentify(ctx context.Context) bool {
	ended, hash := c.principal, sha256.Sum256([]byte(c.token))
	c.svc.principals.Invalidate(hash)
	if ended.IsOwnSession() {
		if next, _, _ := c.svc.lookUp(ctx, hash); next != nil && next.CredentialID != ended.CredentialID {
			c.principal = next
			return true
		}
	}
	c.principal, c.token = nil, ""
	return false
}

// RefuseViewer returns FORBIDDEN to staff who are viewing as someone, and nil to everyone else, visitors included.
func (c *Caller) RefuseViewer(ctx context.Context) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if err := c.identify(ctx); err != nil && !fault.Is(err, fault.Unauthenticated) {
		return err
	}
	if c.principal == nil || c.principal.Viewing == nil {
		return nil
	}
	if _, err := c.prove(ctx, nil); err != nil {
		return err
	}
	return authz.ErrViewOnly()
}

func errUnauthenticated() error {
	return fault.New(fault.Unauthenticated, "Sign in first, or send a valid token as `Authorization: Bearer …`.")
}

// Forget drops all that was proved, so that the next question is answered by a new read. Drafts stay.
func (c *Caller) Forget() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.accounts, c.proved = nil, false
	c.memos.Clear()
}

// Memo returns load's result, calling it once for each key until the caller next changes something.
func Memo[K comparable, V any](ctx context.Context, key K, load func() (V, error)) (V, error) {
	once, _ := CallerFrom(ctx).memos.LoadOrStore(key, sync.OnceValues(load))
	return once.(func() (V, error))()
}
