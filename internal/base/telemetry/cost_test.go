package telemetry

import (
	"log/slog"
	"net/http"
	"testing"

	"tenantry/internal/base/store"
)

// BenchmarkRequest measures what telemetry adds to a request.
func BenchmarkRequest(b *testing.B) {
	db, err := store.Open(b.Context(), store.Config{DataDir: b.TempDir()})
	if err != nil {
		b.Fatal(err)
	}
	defer db.Close()
	for name, cfg := range map[string]Config{"off": {}, "metrics": {MetricsListen: "127.0.0.1:0"}} {
		b.Run(name, func(b *testing.B) {
			t, err := New(b.Context(), cfg, db, slog.New(slog.DiscardHandler))
			if err != nil {
				b.Fatal(err)
			}
			defer t.Close()
			for ctx := b.Context(); b.Loop(); {
				t.EndRequest(t.StartRequest(ctx, nil), Request{Method: http.MethodPost, Route: "/graphql", Status: http.StatusOK})
			}
		})
	}
}
