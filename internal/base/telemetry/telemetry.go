// Package telemetry keeps the Prometheus metrics and the OpenTelemetry traces. Each is off until its flag is set.
// Neither holds an id, an address or anything else that a caller typed.
package telemetry

import (
	"context"
	"log/slog"
	"net/http"
	"strconv"
	"time"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/propagation"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/trace"

	"tenantry/internal/base/fault"
	"tenantry/internal/base/store"
)

// Config says where metrics and traces go.
type Config struct {
	MetricsListen string  `help:"Address on which to serve Prometheus metrics at /metrics. Without one there are none." placeholder:"ADDRESS"`
	OTLPEndpoint  string  `name:"otlp-endpoint" help:"An OpenTelemetry collector's OTLP/HTTP URL. Without one there are no traces." placeholder:"URL"`
	TraceRatio    float64 `help:"Share of requests and jobs to trace, from 0 to 1. A caller's traceparent header overrides it." default:"1"`
}

// Telemetry measures one replica.
type Telemetry struct {
	metrics  *metrics
	provider *sdktrace.TracerProvider
	tracer   trace.Tracer
}

// New starts whatever the settings ask for.
func New(ctx context.Context, cfg Config, db *store.DB, log *slog.Logger) (_ *Telemetry, err error) {
	t := &Telemetry{}
	if cfg.OTLPEndpoint != "" {
		if t.provider, err = newProvider(ctx, cfg, log); err != nil {
			return nil, err
		}
		t.tracer = t.provider.Tracer("tenantry")
	}
	if cfg.MetricsListen != "" {
		if t.metrics, err = serveMetrics(ctx, cfg.MetricsListen, db, log); err != nil {
			t.Close()
			return nil, err
		}
	}
	return t, nil
}

// Close stops serving metrics and sends the last spans, unless the collector is slow to take them.
func (t *Telemetry) Close() {
	if t.metrics != nil {
		_ = t.metrics.server.Close()
	}
	if t.provider != nil {
		ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
		defer cancel()
		_ = t.provider.Shutdown(ctx) // lost spans are no reason to fail a shutdown
	}
}

// StartRequest returns a context that traces the request, as part of the caller's trace if it names one.
func (t *Telemetry) StartRequest(ctx context.Context, header http.Header) context.Context {
	if t.tracer != nil {
		ctx = propagation.TraceContext{}.Extract(ctx, propagation.HeaderCarrier(header))
		ctx, _ = t.tracer.Start(ctx, "request", trace.WithSpanKind(trace.SpanKindServer))
	}
	return ctx
}

// Request is an answered request.
type Request struct {
	ID, Method string
	// Route is the pattern that matched, never the path itself.
	Route  string
	Status int
	Took   time.Duration
}

// EndRequest records a request. ctx is the one that StartRequest returned.
func (t *Telemetry) EndRequest(ctx context.Context, r Request) {
	if t.metrics != nil {
		t.metrics.requests.WithLabelValues(r.Route, strconv.Itoa(r.Status)).Observe(r.Took.Seconds())
	}
	if span := trace.SpanFromContext(ctx); span.IsRecording() {
		span.SetName(r.Method + " " + r.Route)
		span.SetAttributes(attribute.String("http.request.method", r.Method), attribute.String("http.route", r.Route),
			attribute.Int("http.response.status_code", r.Status), attribute.String("tenantry.request_id", r.ID))
		span.End()
	}
}

// Refused records an error that a caller was given. GraphQL answers most of them with the status 200.
func (t *Telemetry) Refused(ctx context.Context, code string) {
	if t.metrics != nil {
		t.metrics.errors.WithLabelValues(code).Inc()
	}
	if span := trace.SpanFromContext(ctx); span.IsRecording() {
		span.SetAttributes(attribute.String("error.type", code))
		if fault.Code(code).HTTPStatus() >= http.StatusInternalServerError {
			span.SetStatus(codes.Error, code)
		}
	}
}

// Swept records the rows that a sweep deleted.
func (t *Telemetry) Swept(table string, rows int64) {
	if t.metrics != nil {
		t.metrics.swept.WithLabelValues(table).Add(float64(rows))
	}
}
