//go:build external

// Package linearizable checks that three server processes on one PostgreSQL behave as one server that runs one
// request at a time.
package linearizable

import (
	"cmp"
	"math/rand/v2"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/anishathalye/porcupine"

	tenantry "tenantry/clients/go"
	. "tenantry/test/harness"
)

const (
	people       = 4
	sessions     = 8
	clients      = 12
	callsEach    = 600
	slug         = "app:read:devices"
	checkTimeout = 5 * time.Minute
)

func TestThreeProcessesGiveALinearizableHistory(t *testing.T) {
	binary := Build(t)
	for name, merged := range map[string]bool{"a request for each check": false, "checks through the Go client": true} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			servers := startThree(t, binary, w.setUp.Store)
			w.setUp.Stop()
			if merged {
				defer w.useGoClients(servers)()
			}
			isLinearizable(t, w.record(servers, servers))
		})
	}
}

// useGoClients has all clients share one for each server. The function that it returns requires that some checks merged.
func (w *world) useGoClients(servers []*Server) func() {
	transport := &countingTransport{}
	w.goClients = map[*Server]*tenantry.Client{}
	for _, s := range servers {
		w.goClients[s] = tenantry.New(tenantry.Config{URL: s.URL, Key: w.operator.Token, Transport: transport})
	}
	return func() {
		t := w.setUp.T
		t.Logf("%d checks went in %d requests", w.checks.Load(), transport.requests.Load())
		Equal(t, "some merged", transport.requests.Load() < w.checks.Load(), true)
	}
}

type countingTransport struct {
	http.Transport
	requests atomic.Int64
}

func (c *countingTransport) RoundTrip(r *http.Request) (*http.Response, error) {
	c.requests.Add(1)
	return c.Transport.RoundTrip(r)
}

func isLinearizable(t *testing.T, history []porcupine.Operation) {
	outcomes := map[string]int{}
	for _, op := range history {
		outcomes[cmp.Or(op.Output.(string), string(op.Input.(request).action))]++
	}
	t.Logf("%d calls: %v", len(history), outcomes)
	for _, outcome := range []string{
		string(join), string(leave), string(empower), string(disempower), "grant", "revoke", "suspend", "restore", "sign out", "APPLICATION_ROLE", "NOT_GRANTED", "SUSPENDED", "UNAUTHENTICATED",
	} {
		if outcomes[outcome] == 0 {
			t.Errorf("the history has no %s", outcome)
		}
	}
	Equal(t, "porcupine's verdict", porcupine.CheckOperationsTimeout(model, history, checkTimeout), porcupine.Ok)
}

// A sound server makes the changes, so only the answers to checks can be what porcupine objects to.
func TestWithoutTheVersionReadTheHistoryIsNotLinearizable(t *testing.T) {
	w := newWorld(t)
	history := w.record([]*Server{w.setUp}, startThree(t, buildWithoutVersionRead(t), w.setUp.Store))
	Equal(t, "porcupine's verdict", porcupine.CheckOperationsTimeout(model, history, checkTimeout), porcupine.Illegal)

	changes := slices.DeleteFunc(history, func(op porcupine.Operation) bool { return op.Input.(request).isCheck() })
	Equal(t, "its verdict on the changes alone", porcupine.CheckOperationsTimeout(model, changes, checkTimeout), porcupine.Ok)
}

func (r request) isCheck() bool { return r.action == checkOwn || r.action == checkOperator }

type person struct {
	account *Account
	// group is theirs alone, which keeps people independent of each other.
	role, group string
	// end, if set, is that of all their grants. It comes after the test.
	end      *time.Time
	sessions [sessions]*Client
	// signOuts counts the sessions that a client has set out to end. They end in order.
	signOuts atomic.Int32
}

type world struct {
	setUp    *Server
	operator *Client
	people   [people]person
	// goClients, if set, send the checks, and checks counts them.
	goClients map[*Server]*tenantry.Client
	checks    atomic.Int64
}

// newWorld puts two people in each account, so that one person's changes race with catching up on another's.
func newWorld(t *testing.T) *world {
	w := &world{setUp: Start(t, "--rate-limits=false")}
	w.operator = w.setUp.NewOperator(true)
	accounts := []*Account{w.setUp.NewAccount(), w.setUp.NewAccount()}
	for i := range w.people {
		p := &w.people[i]
		p.account = accounts[i%len(accounts)]
		p.role, p.sessions[0] = p.account.Role("APPLICATION", slug), p.account.Member()
		if p.group = p.account.Group(nil); i >= people/2 {
			p.end = new(time.Now().Add(time.Hour))
		}
		for n := 1; n < sessions; n++ {
			p.sessions[n] = w.setUp.SignIn(p.sessions[0].Email)
		}
	}
	return w
}

// record has the clients make random calls at once, each to a random one of the servers for its kind.
func (w *world) record(forChanges, forChecks []*Server) []porcupine.Operation {
	history, began := make([]porcupine.Operation, clients*callsEach), time.Now()
	var running sync.WaitGroup
	for client := range clients {
		running.Go(func() {
			random := rand.New(rand.NewPCG(uint64(client), 0))
			for n := range callsEach {
				r, servers := w.choose(random, n), forChanges
				if r.isCheck() {
					servers = forChecks
				}
				op := &history[client*callsEach+n]
				op.ClientId, op.Input, op.Call = client, r, int64(time.Since(began))
				op.Output = w.send(r, servers[random.IntN(len(servers))])
				op.Return = int64(time.Since(began))
			}
		})
	}
	running.Wait()
	return history
}

// choose picks a client's nth request. Sign-outs are spread over the run, and no session is ended twice.
func (w *world) choose(random *rand.Rand, n int) request {
	r := request{person: random.IntN(people)}
	signOuts := &w.people[r.person].signOuts
	ended := signOuts.Load()
	if int(ended) < n*sessions/callsEach && signOuts.CompareAndSwap(ended, ended+1) {
		r.action, r.session = signOut, int(ended)
		return r
	}
	actions := []action{grant, revoke, revoke, suspend, restore, restore, join, leave, empower, disempower, checkOperator, checkOperator, checkOperator, checkOperator}
	r.action = checkOwn
	if i := random.IntN(2 * len(actions)); i < len(actions) {
		r.action = actions[i]
	}
	r.session = max(0, int(ended)-random.IntN(2)) // the next to end, or the last that did
	return r
}

func (w *world) send(r request, server *Server) (outcome string) {
	p := &w.people[r.person]
	a, session := p.account, p.sessions[r.session].On(server)
	owner := a.Owner.On(server)
	switch r.action {
	case grant:
		return a.Do(owner, "applicationMemberAdd { userId }", Vars{"applicationId": a.Default, "email": session.Email, "roleId": p.role, "roleExpiresAt": p.end}).Code()
	case revoke:
		return a.Do(owner, "applicationMemberRemove", Vars{"applicationId": a.Default, "userId": session.ID}).Code()
	case suspend:
		return a.Do(owner, "memberSuspend { userId }", Vars{"userId": session.ID}).Code()
	case restore:
		return a.Do(owner, "memberRestore { userId }", Vars{"userId": session.ID}).Code()
	case join:
		return a.Do(owner, "groupMembersAdd { id }", Vars{"groupId": p.group, "roleExpiresAt": p.end, "userIds": []string{session.ID}}).Code()
	case leave:
		return a.Do(owner, "groupMembersRemove { id }", Vars{"groupId": p.group, "userIds": []string{session.ID}}).Code()
	case empower:
		return a.Do(owner, "groupUpdate { id }", Vars{"groupId": p.group, "applicationRoles": []Vars{{"applicationId": a.Default, "roleId": p.role}}}).Code()
	case disempower:
		return a.Do(owner, "groupUpdate { id }", Vars{"groupId": p.group, "applicationRoles": nil}).Code()
	case signOut:
		return session.Mutate("signOut", Vars{"everywhere": false}).Code()
	default:
		if client := w.goClients[server]; client != nil {
			return w.ask(client, r)
		}
		asker := session
		if r.action == checkOperator {
			asker = w.operator.On(server)
		}
		answer := asker.Query(`{ check(input: {accountId: %q, userId: %q, slug: %q}) { reason } }`, a.ID, session.ID, slug)
		reason, _ := answer.Get("check.reason").(string)
		return cmp.Or(answer.Code(), reason)
	}
}

func (w *world) ask(client *tenantry.Client, r request) string {
	p := &w.people[r.person]
	q := tenantry.Question{AccountID: p.account.ID, Slug: slug, Token: p.sessions[r.session].Token}
	if r.action == checkOperator {
		q.Token, q.UserID = "", p.sessions[0].ID
	}
	w.checks.Add(1)
	decision, err := client.Check(w.setUp.T.Context(), q)
	if err != nil {
		return string(tenantry.AsError(err).Code)
	}
	return decision.Reason
}
