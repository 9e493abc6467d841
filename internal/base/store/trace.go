package store

import (
	"context"
	"strings"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/trace"
)

// traceStatement opens a span if the context is being traced, and returns what ends it. The span has the statement's
// text and none of its values.
func traceStatement(ctx context.Context, statement string) (end func()) {
	parent := trace.SpanFromContext(ctx)
	if !parent.IsRecording() {
		return func() {}
	}
	const longest = 1000
	verb, _, _ := strings.Cut(statement, " ")
	_, span := parent.TracerProvider().Tracer("tenantry").Start(ctx, verb, trace.WithSpanKind(trace.SpanKindClient),
		trace.WithAttributes(attribute.String("db.query.text", statement[:min(len(statement), longest)])))
	return func() { span.End() }
}
