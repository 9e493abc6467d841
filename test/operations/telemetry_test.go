package operations

import (
	"encoding/hex"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	tracepb "go.opentelemetry.io/proto/otlp/trace/v1"
	"google.golang.org/protobuf/proto"

	. "tenantry/internal/apitest"
)

// awaitMetric waits until the server's metrics hold a text, and returns them all.
func awaitMetric(t *testing.T, s *Server, text string) (metrics string) {
	t.Helper()
	address := regexp.MustCompile(`"serving metrics","address":"([^"]+)"`).FindStringSubmatch(s.Logs())[1]
	scraper := (&Server{T: t, URL: "http://" + address}).Client("")
	Eventually(t, "the metric "+text, func() bool {
		metrics = scraper.Send(http.MethodGet, "/metrics", "").Body
		return strings.Contains(metrics, text)
	})
	return metrics
}

// collector receives traces over OTLP/HTTP.
type collector struct {
	URL string

	mu    sync.Mutex
	spans []*tracepb.Span
}

func startCollector(t *testing.T) *collector {
	c := &collector{}
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		var traces tracepb.TracesData // the same on the wire as an export request
		body, _ := io.ReadAll(r.Body)
		if err := proto.Unmarshal(body, &traces); err != nil || r.URL.Path != "/v1/traces" {
			t.Errorf("%s: %v", r.URL, err)
		}
		c.mu.Lock()
		defer c.mu.Unlock()
		for _, resource := range traces.ResourceSpans {
			for _, scope := range resource.ScopeSpans {
				c.spans = append(c.spans, scope.Spans...)
			}
		}
	}))
	t.Cleanup(server.Close)
	c.URL = server.URL
	return c
}

func (c *collector) find(wanted func(*tracepb.Span) bool) []*tracepb.Span {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(c.spans), func(span *tracepb.Span) bool { return !wanted(span) })
}

func anySpan(*tracepb.Span) bool { return true }

func TestMetricsCountRequestsErrorsAndJobs(t *testing.T) {
	t.Parallel()
	s := Start(t, "--metrics-listen=127.0.0.1:0")
	s.SignIn(NewEmail())
	s.Client("").Query(`{ a: accounts { totalCount } b: accounts { totalCount } }`).Fails("UNAUTHENTICATED")
	Equal(t, "/metrics on the public listener", s.Client("").Send(http.MethodGet, "/metrics", "").Status, http.StatusNotFound)
	s.Client("").Send(http.MethodGet, "/typed-by-a-caller", "")

	for _, line := range []string{
		`tenantry_http_request_duration_seconds_count{route="/graphql",status="200"} 3`,
		`tenantry_http_request_duration_seconds_count{route="other",status="404"} 2`,
		`tenantry_errors_total{code="UNAUTHENTICATED"} 2`,
		`tenantry_job_duration_seconds_count{kind="link_mail",outcome="done"} 1`,
		`tenantry_jobs_unfinished{queue="mail"} 0`,
		`tenantry_database_up 1`,
		`go_sql_max_open_connections{db_name="write"}`,
	} {
		awaitMetric(t, s, line)
	}
	if strings.Contains(Start(t).Logs(), "metrics") {
		t.Error("metrics are served without --metrics-listen")
	}
}

func TestARequestJoinsItsCallersTrace(t *testing.T) {
	t.Parallel()
	const traceID, parentID = "0123456789abcdef0123456789abcdef", "00000000000000ab"
	c := startCollector(t)
	s := Start(t, "--otlp-endpoint="+c.URL, "--trace-ratio=0")
	a := s.NewAccount()
	a.Owner.Mutate("applicationCreate { id }", Vars{"accountId": a.ID, "name": "Traced"},
		"Traceparent", "00-"+traceID+"-"+parentID+"-01", "X-Request-Id", "request-7").OK()
	s.Stop()

	Equal(t, "spans of other traces", len(c.find(func(span *tracepb.Span) bool { return hex.EncodeToString(span.TraceId) != traceID })), 0)
	roots := c.find(func(span *tracepb.Span) bool { return hex.EncodeToString(span.ParentSpanId) == parentID })
	if len(roots) != 1 || roots[0].Name != "POST /graphql" || !strings.Contains(roots[0].String(), "request-7") {
		t.Fatalf("the request's spans are %v", roots)
	}
	if len(c.find(func(span *tracepb.Span) bool {
		return slices.Equal(span.ParentSpanId, roots[0].SpanId) && span.Name == "INSERT" && strings.Contains(span.String(), "applications")
	})) != 1 {
		t.Errorf("no span for the insert among %v", c.find(anySpan))
	}
}

func TestAFailingCollectorCostsOnlyALineInTheLog(t *testing.T) {
	t.Parallel()
	broken := httptest.NewServer(http.NotFoundHandler())
	defer broken.Close()
	s := Start(t, "--otlp-endpoint="+broken.URL)
	s.NewAccount()
	s.Stop()
	if !strings.Contains(s.Logs(), "could not send traces") {
		t.Errorf("the log says nothing: %s", s.Logs())
	}
}

func TestNoSecretReachesTheLogAJobAMetricOrATrace(t *testing.T) {
	t.Parallel()
	c := startCollector(t)
	s := startLimited(t, "--otlp-endpoint="+c.URL, "--metrics-listen=127.0.0.1:0", "--webhook-allow-internal=127.0.0.1/32")
	a, visitor, db := s.NewAccount(), s.Client(""), OpenSQL(t, s.Store)
	key := a.Key("account:read:users")
	secrets := map[string]string{
		"session": a.Owner.Token, "API key": key.Token, "operator key": s.Operator().Token, "webhook's URL": "path-secret",
		"webhook secret": strings.TrimPrefix(addWebhook(t, a, "/path-secret?k=path-secret", http.StatusBadGateway), "whsec_"),
	}

	invitation := s.NextMail(a.Invite("").Email, "invited")
	secrets["invitation link"], secrets["invitation code"] = invitation.Token, invitation.Code
	visitor.Send(http.MethodGet, "/auth/link?token="+invitation.Token, "")
	entered := visitor.Send(http.MethodPost, "/auth/link", "token="+invitation.Token, "Content-Type", "application/x-www-form-urlencoded")
	cookie, err := http.ParseSetCookie(entered.Header.Get("Set-Cookie"))
	if err != nil {
		t.Fatal(err)
	}
	secrets["cookie"] = cookie.Value
	visitor.Do(`{ viewer { user { id } } }`, nil, "Cookie", cookie.Name+"="+cookie.Value).OK()

	askForLink(s, a.Owner.Email).OK()
	mail := s.NextMail(a.Owner.Email, "sign-in")
	secrets["link"], secrets["code"] = mail.Token, mail.Code
	secrets["session from a code"] = tryCode(s, mail.To, mail.Code).OK().String("token")
	// Each secret again, where it is refused.
	for _, secret := range secrets {
		visitor.Query(`mutation { signInComplete(input: {token: %q}) { token } }`, secret).Fails("UNAUTHENTICATED")
		visitor.Query(`{ account(id: %q) { id } }`, secret).Fails("BAD_INPUT")
		visitor.Send(http.MethodGet, "/graphql?query="+secret, "")
		visitor.Send(http.MethodGet, "/auth/link%3Ftoken="+secret, "") // as a careless mail filter rewrites it
		s.Client(secret).Query(`{ accounts { totalCount } }`)
	}
	Eventually(t, "a failed delivery", func() bool { return count(t, db, "webhook_deliveries WHERE attempts > 0") > 0 })
	metrics := awaitMetric(t, s, `kind="link_mail"`)
	s.Stop()

	var jobs strings.Builder
	columns := "CAST(args AS text) || CAST(metadata AS text) || coalesce(CAST(errors AS text), '')"
	rows, err := db.QueryContext(t.Context(), "SELECT "+columns+" FROM river_job")
	if err != nil {
		t.Fatal(err)
	}
	defer rows.Close()
	for rows.Next() {
		var job string
		if err := rows.Scan(&job); err != nil {
			t.Fatal(err)
		}
		jobs.WriteString(job)
	}
	traces := fmt.Sprint(c.find(anySpan))
	if rows.Err() != nil || !strings.Contains(jobs.String(), mail.To) || !strings.Contains(traces, "job link_mail") {
		t.Fatalf("the jobs or the traces were not read: %v", rows.Err())
	}
	for place, text := range map[string]string{"log": s.Logs(), "jobs": jobs.String(), "metrics": metrics, "traces": traces} {
		for name, secret := range secrets {
			pattern := regexp.QuoteMeta(secret)
			if len(secret) == len(mail.Code) {
				pattern = `[^\w.:]` + secret + `\b` // six digits also occur inside ids, times and numbers
			}
			if found := regexp.MustCompile(`.{0,60}` + pattern).FindString(text); found != "" {
				t.Errorf("the %s is in the %s: %s", name, place, found)
			}
		}
	}
}
