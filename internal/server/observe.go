package server

import (
	"log/slog"
	"math/rand/v2"
	"net/http"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"tenantry/internal/request"
)

const requestIDHeader = "X-Request-Id"

// observe gives each request an id and a line in the log. The line has no query string, which may hold a secret.
func (s *Server) observe(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		started := time.Now()
		peer, _ := netip.ParseAddrPort(r.RemoteAddr)
		info := &request.Info{ID: requestID(r), Client: peer.Addr().Unmap()}
		w.Header().Set(requestIDHeader, info.ID)
		w.Header().Set("X-Content-Type-Options", "nosniff")

		recorder := &statusRecorder{ResponseWriter: w, status: http.StatusOK}
		next.ServeHTTP(recorder, r.WithContext(request.With(r.Context(), info)))
		s.log.LogAttrs(r.Context(), slog.LevelInfo, "request",
			slog.String("request_id", info.ID), slog.String("method", r.Method), slog.String("path", r.URL.Path),
			slog.Int("status", recorder.status), slog.Int64("duration_us", time.Since(started).Microseconds()))
	})
}

// requestID keeps the caller's id if it is short, printable text, and otherwise makes one.
func requestID(r *http.Request) string {
	given := r.Header.Get(requestIDHeader)
	if given != "" && len(given) <= 128 && !strings.ContainsFunc(given, func(c rune) bool { return c <= ' ' || c > '~' }) {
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
