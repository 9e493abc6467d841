package telemetry

import (
	"context"
	"errors"
	"time"

	"github.com/riverqueue/river/rivertype"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/trace"
)

// Job runs and records one attempt at a job.
func (t *Telemetry) Job(ctx context.Context, job *rivertype.JobRow, work func(context.Context) error) error {
	if t.tracer != nil {
		var span trace.Span
		ctx, span = t.tracer.Start(ctx, "job "+job.Kind, trace.WithSpanKind(trace.SpanKindConsumer),
			trace.WithAttributes(attribute.Int("tenantry.job.attempt", job.Attempt)))
		defer span.End()
	}
	started := time.Now()
	err := work(ctx)
	outcome := "done"
	if _, postponed := errors.AsType[*rivertype.JobSnoozeError](err); postponed {
		outcome = "postponed"
	} else if err != nil {
		outcome = "failed"
		trace.SpanFromContext(ctx).SetStatus(codes.Error, outcome) // the error's text may hold an address
	}
	if t.metrics != nil {
		t.metrics.jobs.WithLabelValues(job.Kind, outcome).Observe(time.Since(started).Seconds())
	}
	return err
}
