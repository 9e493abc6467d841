package operations

import (
	"encoding/hex"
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

	. "tenantry/test/harness"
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
