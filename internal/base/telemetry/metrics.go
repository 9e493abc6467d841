package telemetry

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"tenantry/internal/base/jobs"
	"tenantry/internal/base/store"
)

type metrics struct {
	server         *http.Server
	requests, jobs *prometheus.HistogramVec
	errors, swept  *prometheus.CounterVec
}

func serveMetrics(ctx context.Context, address string, db *store.DB, log *slog.Logger) (*metrics, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if err != nil {
		return nil, fmt.Errorf("--metrics-listen: %w", err)
	}
	registry := prometheus.NewRegistry()
	m := newMetrics(registry, db)
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{MaxRequestsInFlight: 4}))
	m.server = &http.Server{Handler: mux, ReadTimeout: 10 * time.Second, WriteTimeout: 30 * time.Second, IdleTimeout: 2 * time.Minute}
	go func() { _ = m.server.Serve(listener) }() // until Close
	log.Info("serving metrics", "address", listener.Addr().String())
	return m, nil
}

func newMetrics(registry *prometheus.Registry, db *store.DB) *metrics {
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}), backlog{db})
	for name, pool := range db.Pools() {
		registry.MustRegister(collectors.NewDBStatsCollector(pool, name))
	}
	add := promauto.With(registry)
	add.NewCounterFunc(prometheus.CounterOpts{
		Name: "tenantry_database_statements_total", Help: "SQL statements run, the job queue's and the sweep's aside.",
	}, func() float64 { return float64(db.Statements()) })
	add.NewGaugeFunc(prometheus.GaugeOpts{
		Name: "tenantry_writes_waiting", Help: "Transactions that wait in this replica for their turn.",
	}, func() float64 { return float64(db.Waiting()) })
	return &metrics{
		requests: add.NewHistogramVec(prometheus.HistogramOpts{
			Name: "tenantry_http_request_duration_seconds", Help: "Requests answered, and how long they took.",
			Buckets: []float64{.0005, .001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 10},
		}, []string{"route", "status"}),
		jobs: add.NewHistogramVec(prometheus.HistogramOpts{
			Name: "tenantry_job_duration_seconds", Help: "Attempts at background jobs, and how long they took.",
			Buckets: []float64{.01, .1, .5, 1, 5, 10, 25},
		}, []string{"kind", "outcome"}),
		errors: add.NewCounterVec(prometheus.CounterOpts{
			Name: "tenantry_errors_total", Help: "Errors given to callers, by extensions.code.",
		}, []string{"code"}),
		swept: add.NewCounterVec(prometheus.CounterOpts{
			Name: "tenantry_swept_rows_total", Help: "Expired rows deleted.",
		}, []string{"table"}),
	}
}

var (
	databaseUp     = prometheus.NewDesc("tenantry_database_up", "1 if the database answered this scrape.", nil, nil)
	unfinishedJobs = prometheus.NewDesc("tenantry_jobs_unfinished", "Jobs of all replicas that wait, run or await a retry.", []string{"queue"}, nil)
)

// backlog asks the database at each scrape.
type backlog struct{ db *store.DB }

func (backlog) Describe(out chan<- *prometheus.Desc) {
	out <- databaseUp
	out <- unfinishedJobs
}

func (b backlog) Collect(out chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
	defer cancel()
	counts, err := b.db.UnfinishedJobs(ctx)
	if err != nil {
		out <- prometheus.MustNewConstMetric(databaseUp, prometheus.GaugeValue, 0)
		return
	}
	out <- prometheus.MustNewConstMetric(databaseUp, prometheus.GaugeValue, 1)
	for _, queue := range []string{jobs.MailQueue, jobs.WebhookQueue, jobs.BillingQueue} {
		out <- prometheus.MustNewConstMetric(unfinishedJobs, prometheus.GaugeValue, float64(counts[queue]), queue)
	}
}
