// Package limits tests that oversized, slow and malformed requests are refused.
package limits

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	. "tenantry/test/harness"
)

// hostile is a request that must be refused.
type hostile struct {
	name, code string
	// variables is JSON text, since some of it is more than an encoder will write.
	query, variables string
}

func (h hostile) body() string {
	if h.variables == "" {
		return JSON(Vars{"query": h.query})
	}
	return `{"query":` + JSON(h.query) + `,"variables":` + h.variables + `}`
}

// times writes a pattern n times, with the count in place of each # and the next count in place of each ^.
func times(n int, pattern string) string {
	var text strings.Builder
	for i := range n {
		text.WriteString(strings.ReplaceAll(strings.ReplaceAll(pattern, "#", fmt.Sprint(i)), "^", fmt.Sprint(i+1)))
	}
	return text.String()
}

func nested(depth int, open, inner, end string) string {
	return strings.Repeat(open, depth) + inner + strings.Repeat(end, depth)
}

// crowdedAccount has lists and texts far longer than the cost walk assumes.
func crowdedAccount(s *Server) *Account {
	a := s.NewAccount()
	a.Owner.Do("mutation($a: ID!) @atomic {"+times(600, `a#: applicationCreate(input: {accountId: $a, name: "#"}) { id }`)+"}", Vars{"a": a.ID}).OK()
	a.Owner.Do("mutation($a: ID!, $d: String) @atomic {"+times(100, `r#: roleCreate(input: {accountId: $a, scope: ACCOUNT, name: "#", description: $d}) { id }`)+"}",
		Vars{"a": a.ID, "d": strings.Repeat("d", 2000)}).OK()
	return a
}

func hostiles(a *Account) []hostile {
	const large, bad = "TOO_LARGE", "BAD_INPUT"
	id := JSON(a.ID)
	inAccount := func(selection string) string { return "{ account(id: " + id + ") { " + selection + " } }" }
	question := `{accountId: ` + id + `, slug: "account:read:users"}`
	questions := func(n int) string {
		return `{"q": [` + strings.TrimSuffix(times(n, `{"accountId": `+id+`, "slug": "account:read:users"},`), ",") + `]}`
	}
	long := func(n int) string { return strings.Repeat("x", n) }
	return []hostile{
		{"body of over 1 MiB", large, "{ __typename }", `{"x": "` + long(1<<20) + `"}`},
		{"1001 mutations", large, "mutation {" + times(1001, "m#: signOut ") + "}", ""},
		{"1001 checks", large, "{ checks(inputs: [" + times(1001, question) + "]) { allowed } }", ""},
		{"1001 checks in a variable", large, "query($q: [CheckInput!]!) { checks(inputs: $q) { allowed } }", questions(1001)},
		{"1001 checks by aliases", large, "query($q: [CheckInput!]!) {" + times(11, "c#: checks(inputs: $q) { allowed }") + "}", questions(91)},
		{"depth 16", large, inAccount(nested(14, "parent {", "id", "}")), ""},
		{"depth 16 through fragments", large, inAccount("...F0") + times(14, "fragment F# on Account { parent { ...F^ } }") + "fragment F14 on Account { id }", ""},
		{"depth 30000", large, nested(30_000, "{a", "", "}"), ""},
		{"nested pages", large, inAccount("subAccounts(first: 200) { nodes { applications(first: 200) { nodes { devices(first: 200) { nodes { id } } } } } }"), ""},
		{"a million fields", large, inAccount("applications(first: 200) { nodes { devices(first: 200) { nodes {" + times(30, "f#: id ") + "} } } }"), ""},
		{"page of 201", large, inAccount("members(first: 201) { nodes { email } }"), ""},
		{"page of 201 in a variable", large, "query($n: Int) " + inAccount("members(last: $n) { nodes { email } }"), `{"n": 201}`},
		{"100001 tokens", large, "{" + times(99_999, "a ") + "}", ""},
		{"a million tokens", large, strings.Repeat("{", 330_000), ""},
		{"field repeated 101 times", large, "{" + times(101, "__typename ") + "}", ""},
		{"field repeated 30000 times", large, "{" + times(30_000, "viewer ") + "}", ""},
		{"repeats of repeats", large, "{" + times(100, "viewer {"+times(100, "u#: user { id }")+"}") + "}", ""},
		{"repeats with large arguments", large, "{" + times(100, "checks(inputs: ["+times(900, "$q")+"]) { allowed }") + "}", ""},
		{"11 directives", large, "{ __typename " + times(11, "@skip(if: false)") + "}", ""},
		{"directive flood", large, "{ __typename " + times(45_000, "@a") + "}", ""},
		{"directive flood on the operation", large, "query " + times(45_000, "@a") + "{ __typename }", ""},
		{"chained fragments", large, "{ ...F0 }" + times(40, "fragment F# on Query { ...F^ ...F^ }") + "fragment F40 on Query { __typename }", ""},
		{"chained fragments under aliases", large, inAccount("...F0") + times(13, "fragment F# on Account { a: parent { ...F^ } b: parent { ...F^ } c: parent { ...F^ } }") + "fragment F13 on Account { id }", ""},
		{"chain of 999 fragments", large, "{ ...F0 }" + times(998, "fragment F# on Query { a#: __typename ...F^ }") + "fragment F998 on Query { __typename }", ""},
		{"999 fragments side by side", large, "{" + times(999, "...F# ") + "}" + times(999, "fragment F# on Query { a#: __typename }"), ""},
		{"5000 operations", large, times(5000, "query Q# { __typename }"), ""},
		{"one large fragment in 900 operations", large, times(900, "query Q# { ...F }") + "fragment F on Query { checks(inputs: [" + times(40_000, "1 ") + "]) { allowed } }", ""},
		{"inline fragments around many fields", large, "{" + nested(400, "... {", times(3000, "a#: __typename "), "}") + "}", ""},
		{"30000 aliases", large, "{" + times(30_000, "a#: __typename ") + "}", ""},
		{"aliased introspection", large, "{" + times(200, "s#: __schema { types { fields { name args { name } } } }") + "}", ""},
		{"aliased introspection of one large type", large, "{" + times(1000, `t#: __type(name: "Mutation") { fields { args { type { ofType { name } } } } }`) + "}", ""},
		{"alias of 900 kB", large, "{ permissions { " + long(900_000) + ": slug } }", ""},
		{"unknown field of 900 kB", large, "mutation { " + long(900_000) + " }", ""},
		{"long aliases on many objects", large, inAccount("applications(first: 200) { nodes { devices(first: 200) { nodes {" + times(5, long(190)+"#: id ") + "} } } }"), ""},
		{"argument flood", large, "{ viewer(" + times(30_000, "a#: 1 ") + ") { kind } }", ""},
		{"input field flood", large, "{ check(input: {" + times(30_000, "a#: 1 ") + "}) { allowed } }", ""},
		{"nested list literal", large, "{ checks(inputs: " + nested(400, "[", times(90_000, "1 "), "]") + ") { allowed } }", ""},
		{"nested variable type", large, "query($v: " + nested(40_000, "[", "ID", "]") + ") { __typename }", ""},
		{"variable flood", large, "query(" + times(10_000, "$v#: CheckInput! ") + ") { checks(inputs: [" + times(20_000, "$v9999") + "]) { allowed } }", ""},
		{"nested JSON", large, "{ __typename }", `{"x": ` + nested(150_000, "[", "", "]") + "}"},
		{"one long list used 1000 times", large, "mutation($p: [String!]!) {" + times(1000, `r#: roleCreate(input: {accountId: `+id+`, scope: ACCOUNT, name: "r", permissions: $p}) { id }`) + "}",
			`{"p": [` + times(50_000, `"",`) + `""]}`},
		{"one long text used 1000 times", large, "query($e: String!) " + inAccount(times(1000, "e#: emailLookup(email: $e) { known }")), `{"e": "` + long(800_000) + `"}`},
		{"aliased exports", large, inAccount(times(100, "e#: memberExport ")), ""},
		{"aliased whoCan", large, inAccount(times(2000, `w#: whoCan(slug: "account:read:users", first: 0) { totalCount }`)), ""},
		{"aliased unpaged list", large, inAccount(times(1900, "l#: myApplications { id }")), ""},
		{"pages under an unpaged list", large, inAccount("myApplications { devices(first: 200) { nodes { id } } }"), ""},
		{"one long text under 4000 aliases", large, inAccount("roles(first: 200) { nodes {" + times(4000, "d#: description ") + "} }"), ""},
		{"aliased pages of long texts", large, inAccount(times(48, "r#: roles(first: 200) { nodes { ...D } }")) + "fragment D on Role {" + times(100, "d#: description ") + "}", ""},
		{"subscription of 9 KiB", large, "subscription { accessChanged(accountId: " + id + ") {" + times(600, "r#: role { id }") + "} }", ""},

		{"fragment cycle", bad, "{ ...A } fragment A on Query { ...B } fragment B on Query { ...A }", ""},
		{"5000 unknown fields", bad, "{" + times(5000, "unknown# ") + "}", ""},
		{"4950 conflicts", bad, "{" + times(100, `a: account(id: "#") { id }`) + "}", ""},
		{"24000 unused variables", bad, "query(" + times(24_000, "$v#: ID ") + ") { __typename }", ""},
		{"enum of 900 kB", bad, `{ permissions(scope: "` + long(900_000) + `") { slug } }`, ""},
		{"number of 900000 digits", bad, inAccount("members(first: " + strings.Repeat("9", 900_000) + ") { totalCount }"), ""},
		{"100000 empty objects", bad, "query($q: [CheckInput!]!) { checks(inputs: $q) { allowed } }", `{"q": [` + times(100_000, "{},") + "{}]}"},
		{"emails that grow when normalised", bad, "query($e: String!) " + inAccount(times(27, "e#: emailLookup(email: $e) { known }")), `{"e": "` + strings.Repeat("\ufdfa", 100_000) + `"}`},
		{"error flood", bad, inAccount("applications(first: 200) { nodes {" + times(200, `m#: member(userId: "x") { email }`) + "} }"), ""},
		{"null for a condition", bad, "query($b: Boolean = true) { __typename @skip(if: $b) }", `{"b": null}`},
		{"null for an input", bad, "query($q: CheckInput = " + question + ") { check(input: $q) { allowed } }", `{"q": null}`},
		{"invalid UTF-8", bad, "query($s: String) " + inAccount("members(search: $s) { totalCount }"), "{\"s\": \"\xff\"}"},
		{"half a surrogate pair", bad, "query($s: String) " + inAccount("members(search: $s) { totalCount }"), `{"s": "\ud800"}`},
	}
}

// transports sends a request in each way that the server takes one. It returns nil for a request that cannot be sent so.
var transports = map[string]func(*Client, hostile) *Result{
	"POST": func(c *Client, h hostile) *Result {
		return ParseResult(c.T, c.Send(http.MethodPost, "/graphql", h.body()).Body)
	},
	"GET": func(c *Client, h hostile) *Result {
		address := "/graphql?" + url.Values{"query": {h.query}, "variables": {h.variables}}.Encode()
		if len(address) > 1<<20+4096 {
			return nil // the HTTP server refuses it with 431
		}
		return ParseResult(c.T, c.Send(http.MethodGet, address, "").Body)
	},
	"array": func(c *Client, h hostile) *Result {
		body := c.Send(http.MethodPost, "/graphql", "["+h.body()+"]").Body
		return ParseResult(c.T, strings.TrimSuffix(strings.TrimPrefix(body, "["), "]"))
	},
	"multipart": func(c *Client, h hostile) *Result {
		return ParseResult(c.T, c.SendParts([]string{"operations", h.body(), "map", "{}"}).Body)
	},
	"SSE": func(c *Client, h hostile) *Result {
		stream := c.SSE(h.body())
		defer stream.Close()
		return stream.Next()
	},
	"WebSocket": func(c *Client, h hostile) *Result {
		socket := c.Socket()
		defer func() { _ = socket.Conn.CloseNow() }()
		return socket.Start("1", h.body()).Next()
	},
}

func TestHostileInputIsRefusedOnEveryTransport(t *testing.T) {
	t.Parallel()
	a := crowdedAccount(Start(t))
	for _, h := range hostiles(a) {
		t.Run(h.name, func(t *testing.T) {
			for name, send := range transports {
				if result := send(a.Owner.In(t), h); result != nil && (result.Code() != h.code || len(result.Raw) > 1<<20) {
					t.Errorf("%s: want a short %s, got %d bytes: %.300s", name, h.code, len(result.Raw), result.Raw)
				}
			}
		})
	}
}

// BenchmarkHostile measures each refusal. The figures include the client's share, since it runs in this process.
func BenchmarkHostile(b *testing.B) {
	a := crowdedAccount(Start(b))
	for _, h := range hostiles(a) {
		for name, send := range transports {
			b.Run(h.name+"/"+name, func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					if result := send(a.Owner.In(b), h); result != nil {
						result.Fails(h.code)
					}
				}
			})
		}
	}
	for name, body := range hostileArrays(a) {
		b.Run(name+"/array", func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				ParseResult(b, a.Owner.Send(http.MethodPost, "/graphql", body).Body).Fails("TOO_LARGE")
			}
		})
	}
}

// hostileArrays are too large only as a whole.
func hostileArrays(a *Account) map[string]string {
	array := func(n int, query string) string {
		return "[" + strings.TrimSuffix(times(n, JSON(Vars{"query": query})+","), ",") + "]"
	}
	return map[string]string{
		"1001 operations":   array(1001, "{ __typename }"),
		"300000 operations": "[" + times(300_000, "{},") + "{}]",
		"1002 mutations":    array(501, "mutation { a: signOut b: signOut }"),
		"1002 checks":       array(501, "{ checks(inputs: ["+times(2, `{accountId: "x", slug: "y"}`)+"]) { allowed } }"),
		"objects":           array(3, `{ account(id: `+JSON(a.ID)+`) { applications(first: 200) { nodes { tags(first: 200) { nodes { id } } } } } }`),
		"tokens":            array(5, "query Q# { a(b: ["+times(90_000, "1 ")+"]) "),
		"wide selections":   array(12, "{"+times(4000, "a#: __typename ")+"}"),
	}
}

func TestLimitsCountAWholeArray(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	for name, body := range hostileArrays(a) {
		t.Run(name, func(t *testing.T) {
			ParseResult(t, a.Owner.Send(http.MethodPost, "/graphql", body).Body).Fails("TOO_LARGE")
			ParseResult(t, a.Owner.SendParts([]string{"operations", body, "map", "{}"}).Body).Fails("TOO_LARGE")
		})
	}
}

func TestRequestsAtTheLimitsPass(t *testing.T) {
	t.Parallel()
	a := crowdedAccount(Start(t))
	a.Get(a.Owner, "%s", nested(13, "parent {", "id", "}")).OK()
	a.Get(a.Owner, "%s id %s", times(99, "id "), "@skip(if: false) @include(if: true)").OK()
	a.Get(a.Owner, "members(first: 200) { nodes { email } }").OK()
	Equal(t, "a long unpaged list", len(a.Get(a.Owner, "myApplications { name access { permissions } }").OK().Strings("myApplications.name")), 601)
	a.Owner.Query("{ checks(inputs: [%s]) { allowed } }", times(1000, `{accountId: `+JSON(a.ID)+`, slug: "account:read:users"}`)).OK()
	a.Owner.Do("{ __typename }", Vars{"x": strings.Repeat("x", 1<<20-len(`{"query":"{ __typename }","variables":{"x":""}}`))}).OK()
	ParseResult(t, a.Owner.Send(http.MethodPost, "/graphql", `{"query": "{ __typename }", "variables": {"x": "\ud83d\ude00 \\ud800"}}`).Body).OK()

	variables := Vars{}
	for i := range 1000 {
		variables[fmt.Sprint("a", i)], variables[fmt.Sprint("n", i)], variables[fmt.Sprint("r", i)] = a.ID, fmt.Sprint("Dry ", i), fmt.Sprint(i)
	}
	a.Owner.Do("mutation("+times(1000, "$a#: ID! $n#: String! $r#: String ")+") @dryRun {"+
		times(1000, "s#: applicationCreate(input: {accountId: $a#, name: $n#, ref: $r#}) { id }")+"}", variables).OK()

	a.Do(a.Owner, "applicationCreate { id }", Vars{"name": strings.Repeat("é", 200)}).OK()
	a.Do(a.Owner, "applicationCreate { id }", Vars{"name": strings.Repeat("é", 201)}).Fails("TOO_LARGE", "field", "name")
	a.Do(a.Owner, "roleCreate { id }", Vars{"scope": "ACCOUNT", "name": "Long", "description": strings.Repeat("d", 2001)}).Fails("TOO_LARGE", "field", "description")
}
