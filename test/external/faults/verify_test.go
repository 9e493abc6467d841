//go:build external

package faults

import (
	"slices"
	"strings"
	"time"

	. "tenantry/test/harness"
)

// finish stops the load and holds a server to all that was acknowledged. failure is the one outcome besides success
// that requests may have had.
func (l *load) finish(s *Process, failure string) {
	t := l.t
	t.Helper()
	l.stop()
	l.workers.Wait()
	stopped := time.Now()
	for outcome, n := range l.outcomes {
		if outcome != succeeded && outcome != failure {
			t.Errorf("%d requests ended with %s", n, outcome)
		}
	}
	if l.outcomes[failure] == 0 {
		t.Errorf("no request met the fault")
	}

	members := l.members(s)
	for _, emails := range l.acknowledged {
		if members[emails[0]] == "" {
			t.Errorf("the acknowledged invitation of %s is lost", emails[0])
		}
	}
	batches := 0
	for _, emails := range l.changes {
		applied := members[emails[0]] != ""
		if applied && len(emails) > 1 {
			batches++
		}
		if slices.ContainsFunc(emails, func(email string) bool { return (members[email] != "") != applied }) {
			t.Errorf("the batch %v is half applied", emails)
		}
	}

	Eventually(t, "every mail and webhook", func() bool {
		for email, id := range members {
			if l.mailbox.last(email) == nil || !l.receiver.has(id) {
				return false
			}
		}
		return true
	})
	for _, emails := range l.changes {
		if members[emails[0]] == "" && l.mailbox.last(emails[0]) != nil {
			t.Errorf("%s was mailed an invitation that was never committed", emails[0])
		}
	}
	Equal(t, "members of whom the webhook told", l.receiver.count(), len(members))
	t.Logf("requests: %v, the slowest %s; acknowledged: %d changes and %d revocations; stored: %d members, %d whole batches; "+
		"all mail and webhooks out after %s", l.outcomes, l.slowest.Round(time.Millisecond), len(l.acknowledged), l.revocations,
		len(members), batches, time.Since(stopped).Round(time.Second))
}

// members returns the invited members' ids by address, and requires one audit event for each and no more.
func (l *load) members(s *Process) map[string]string {
	members := map[string]string{}
	for _, a := range l.accounts {
		var ids []string
		for _, page := range pages(a, s, "members(", "userId email") {
			for i, id := range page.Strings("list.nodes.userId") {
				if id != a.Owner.ID {
					members[page.Strings("list.nodes.email")[i]], ids = id, append(ids, id)
				}
			}
		}
		var audited []string
		for _, page := range pages(a, s, `auditEvents(action: "member.invited"`, "targetId") {
			audited = append(audited, page.Strings("list.nodes.targetId")...)
		}
		slices.Sort(ids)
		slices.Sort(audited)
		if !slices.Equal(ids, audited) {
			l.t.Errorf("%d members do not match %d audit events", len(ids), len(audited))
		}
	}
	return members
}

// pages reads a whole list. opening is the field up to its paging arguments.
func pages(a *Account, s *Process, opening, selection string) (all []*Result) {
	for after := "null"; ; {
		page := a.Get(a.Owner.On(s.Server), `list: %s first: 200, after: %s) { nodes { %s } pageInfo { hasNextPage endCursor } }`,
			opening, after, selection).OK()
		if all = append(all, page); page.Get("list.pageInfo.hasNextPage") != true {
			return all
		}
		after = JSON(page.Get("list.pageInfo.endCursor"))
	}
}

// checkLog fails the test if the server logged an internal error or a panic.
func checkLog(s *Process) {
	s.T.Helper()
	for line := range strings.Lines(s.Logs()) {
		if strings.Contains(line, `"msg":"internal error"`) || strings.Contains(line, "panic") {
			s.T.Errorf("the server logged %s", line)
			return
		}
	}
}
