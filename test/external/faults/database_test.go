//go:build external

package faults

import (
	"fmt"
	"net/http"
	"path/filepath"
	"strings"
	"testing"
	"time"

	. "tenantry/test/harness"
)

// patience parts an answer from a hang. The server gives up on a silent database after about three seconds.
const patience = 12 * time.Second

// replicas is two servers on one database, under load.
type replicas struct {
	*load
	servers []*Process
}

func startReplicas(t *testing.T, binary string, addresses ...string) replicas {
	r, data := replicas{load: newLoad(t)}, storeAt(t, addresses...)
	for range 2 {
		r.servers = append(r.servers, StartProcess(t, binary, data, r.flags()...))
	}
	r.start(r.servers...)
	r.awaitWrites(30)
	return r
}

// expectOutage requires each server to be alive but not ready, and to refuse even the check that it has cached.
func (r replicas) expectOutage() {
	r.t.Helper()
	a := r.accounts[0]
	for _, s := range r.servers {
		for _, query := range []string{
			checkQuery(a, a.Owner),
			fmt.Sprintf(`{ account(id: %q) { members { totalCount } } }`, a.ID),
			`mutation { signInRequest(input: {email: "late@example.com"}) }`,
		} {
			outcome, _ := post(r.client, s.URL, a.Owner.Token, query)
			Equal(r.t, query, outcome, "UNAVAILABLE")
		}
		Equal(r.t, "/healthz", s.Client("").Send(http.MethodGet, "/healthz", "").Status, http.StatusOK)
		Equal(r.t, "/readyz", s.Client("").Send(http.MethodGet, "/readyz", "").Status, http.StatusServiceUnavailable)
	}
}

// expectRecovery requires each server to serve again, unaided.
func (r replicas) expectRecovery() {
	r.t.Helper()
	started, a := time.Now(), r.accounts[0]
	for _, s := range r.servers {
		Eventually(r.t, "the server to recover", func() bool {
			outcome, _ := post(r.client, s.URL, a.Owner.Token, checkQuery(a, a.Owner))
			return outcome == succeeded && s.Client("").Send(http.MethodGet, "/readyz", "").Status == http.StatusOK
		})
	}
	r.t.Logf("both servers were back %s after the database", time.Since(started).Round(10*time.Millisecond))
	r.awaitWrites(30)
}

func (r replicas) verify() {
	r.t.Helper()
	r.finish(r.servers[0], "UNAVAILABLE")
	if r.slowest > patience {
		r.t.Errorf("a request hung for %s", r.slowest)
	}
	for _, s := range r.servers {
		checkLog(s)
	}
}

func TestPostgresFaults(t *testing.T) {
	t.Parallel()
	binary := Build(t)
	run := func(name string, fault func(*testing.T)) {
		for range *rounds {
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				fault(t)
			})
		}
	}

	run("restart", func(t *testing.T) {
		db := startCluster(t)
		r := startReplicas(t, binary, db.address)
		for _, mode := range []string{"fast", "immediate"} { // a clean stop, and a crash
			db.control("stop", "-m", mode)
			r.expectOutage()
			db.start()
			r.expectRecovery()
		}
		r.verify()
	})

	run("hang", func(t *testing.T) {
		link := startProxy(t, startCluster(t).address)
		r := startReplicas(t, binary, link.address)
		link.set(hanging)
		r.expectOutage()
		link.set(forwarding)
		r.expectRecovery()
		r.verify()

		link.set(hanging)
		r.servers[0].Stop() // a shutdown does not wait for the database either
	})

	run("failover from a crashed primary", func(t *testing.T) {
		primary := startCluster(t)
		standby := primary.startStandby()
		r := startReplicas(t, binary, standby.address, primary.address)
		primary.control("stop", "-m", "immediate")
		r.expectOutage() // the standby answers, and is not believed
		standby.control("promote")
		r.expectRecovery()
		r.verify()
	})

	run("dump under load, and restore", func(t *testing.T) {
		db := startCluster(t)
		r := startReplicas(t, binary, db.address)
		a, dump := r.accounts[0], filepath.Join(db.dir, "tenantry.dump")
		before := a.Get(a.Owner, "members { totalCount }").OK().Get("members.totalCount").(float64)
		db.run("pg_dump", "--format=custom", "--file="+dump, urlOf(db.address))
		r.stop()

		restored := storeAt(t, db.address)
		restored.DatabaseURL = strings.Replace(restored.DatabaseURL, "/postgres?", "/restored?", 1)
		db.sql("CREATE DATABASE restored")
		db.run("pg_restore", "--no-owner", "--single-transaction", "--dbname="+restored.DatabaseURL, dump)
		s := StartProcess(t, binary, restored, r.flags()...)
		if members := r.members(s); len(members) < int(before)-1 {
			t.Errorf("%d members were restored, and one account alone had %v", len(members), before)
		}
		a.Do(a.Owner.On(s.Server), "applicationCreate { id }", Vars{"name": "After the restore"}).OK()
	})

	run("no standby to commit to", func(t *testing.T) {
		primary := startCluster(t)
		standby := primary.startStandby()
		s := StartProcess(t, binary, storeAt(t, primary.address), "--request-timeout=2s")
		a := s.NewAccount()
		standby.control("stop", "-m", "immediate")
		a.Do(a.Owner, "applicationCreate { id }", Vars{"name": "On one disk only"}).Fails("UNAVAILABLE")
		standby.start()
		Eventually(t, "a write", func() bool { return a.Do(a.Owner, "accountUpdate { id }", Vars{"name": "On both"}).Code() == "" })
	})

	run("failover from a hanging primary", func(t *testing.T) {
		primary := startCluster(t)
		standby, link := primary.startStandby(), startProxy(t, primary.address)
		r := startReplicas(t, binary, link.address, standby.address)
		link.set(hanging)
		r.expectOutage()
		primary.control("stop", "-m", "immediate")
		standby.control("promote")
		r.expectRecovery() // the first host of the URL still hangs
		r.verify()
	})
}
