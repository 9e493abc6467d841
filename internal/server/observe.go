package server

import (
	"log/slog"
	"math/rand/v2"
	"net/http"
	"strconv"
	"strings"
	"time"

	"tenantry/internal/base/request"
	"tenantry/internal/base/telemetry"
)

const requestIDHeader = "X-Request-Id"

// observe gives each request an id, a line in the log, and its part in metrics and traces. None of them has the query
// string, which may hold a secret.
func (s *Server) observe(next http.Handler) http.Handler {
	refused := s.telemetry.Refused
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		started := time.Now()
		info := &request.Info{ID: requestID(r), Client: s.proxies.client(r), UserAgent: r.UserAgent(), Refused: refused}
		w.Header().Set(requestIDHeader, info.ID)
		w.Header().Set("X-Content-Type-Options", "nosniff")

		recorder := &statusRecorder{ResponseWriter: w, status: http.StatusOK}
		r = r.WithContext(request.With(s.telemetry.StartRequest(r.Context(), r.Header), info))
		next.ServeHTTP(recorder, r)

		took, route, path := time.Since(started), routeOf(r), r.URL.Path
		s.telemetry.EndRequest(r.Context(), telemetry.Request{
			ID: info.ID, Method: r.Method, Route: route, Status: recorder.status, Took: took,
		})
		if !s.log.Enabled(r.Context(), slog.LevelInfo) {
			return
		}
		if route == noRoute {
			path = "" // it may be a sign-in link whose "?" a mail filter has escaped
		}
		s.log.LogAttrs(r.Context(), slog.LevelInfo, "request",
			slog.String("request_id", info.ID), slog.String("method", r.Method), slog.String("path", path),
			slog.Int("status", recorder.status), slog.Int64("duration_us", took.Microseconds()),
			slog.String("client", info.Client.String()))
	})
}

const noRoute = "other"

// routeOf returns the path of the pattern that served a request.
func routeOf(r *http.Request) string {
	if start := strings.IndexByte(r.Pattern, '/'); start >= 0 && r.Method != http.MethodConnect {
		return r.Pattern[start:] // a redirected CONNECT has the caller's own path as its pattern
	}
	return noRoute
}

// requestID keeps the caller's id if it is short, printable ASCII, and otherwise makes one.
func requestID(r *http.Request) string {
	given := r.Header.Get(requestIDHeader)
	if given != "" && len(given) <= 128 && !strings.ContainsFunc(given, func(c rune) bool { return c < ' ' || c > '~' }) {
		return given
	}
	return strconv.FormatUint(rand.Uint64()|1<<63, 16)
}

type statusRecorder struct {
	http.ResponseWriter
	status int
}

func (r *statusRecorder) WriteHeader(status int) {
	r.status = status
	r.ResponseWriter.WriteHeader(status)
}

// Unwrap lets http.ResponseController flush, hijack and set deadlines.
func (r *statusRecorder) Unwrap() http.ResponseWriter { return r.ResponseWriter }
