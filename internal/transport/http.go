// Package transport serves the engine at /graphql.
package transport

import (
	"context"
	"net/http"
	"slices"

	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"tenantry/internal/access"
	"tenantry/internal/engine"
	"tenantry/internal/fault"
	"tenantry/internal/model"
	"tenantry/internal/request"
)

// Handler serves GraphQL over HTTP.
type Handler struct {
	Engine *engine.Engine
	Access *access.Service
	// CrossSite guards the requests that a cookie authenticates.
	CrossSite *http.CrossOriginProtection
}

// httpError is a request that is wrong as HTTP, before any GraphQL is read.
type httpError struct {
	status int
	error
}

func badRequest(format string, args ...any) *httpError {
	return &httpError{http.StatusBadRequest, fault.New(fault.BadInput, format, args...)}
}

func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	out := newReply(w, r)
	if failure := h.serve(out, r); failure != nil {
		out.send(failure.status, encodeResponse(nil, engine.Response{Errors: h.Engine.Refuse(r.Context(), failure.error)}))
	}
}

func (h *Handler) serve(out reply, r *http.Request) *httpError {
	token, fromCookie := request.Token(r)
	if fromCookie && h.CrossSite.Check(r) != nil {
		return &httpError{http.StatusForbidden, fault.New(fault.Forbidden, "The session cookie does not count in a request from another site.")}
	}
	in, failure := readRequest(out.w, r)
	if failure != nil {
		return failure
	}

	ctx := model.WithRefs(r.Context())
	steps, refusal := h.prepare(ctx, in.operations)
	if !in.isArray && refusal == nil {
		refusal = steps[0].errors
	}
	if refusal != nil {
		out.send(out.refusalStatus(), encodeResponse(nil, engine.Response{Errors: refusal}))
		return nil
	}
	if r.Method != http.MethodPost && steps[0].operation.Kind() == ast.Mutation {
		out.w.Header().Set("Allow", http.MethodPost)
		return &httpError{http.StatusMethodNotAllowed, fault.New(fault.BadInput, "Send a mutation with POST.")}
	}

	responses := make([]engine.Response, len(steps))
	for i, step := range steps {
		responses[i] = engine.Response{Errors: step.errors}
		if step.operation != nil {
			responses[i] = h.Engine.Execute(h.Access.WithCaller(ctx, token), step.operation)
		}
	}
	if in.isArray {
		out.send(http.StatusOK, encodeArray(responses))
	} else {
		out.send(http.StatusOK, encodeResponse(nil, responses[0]))
	}
	return nil
}

// prepared is an operation, or why it cannot run.
type prepared struct {
	operation *engine.Operation
	errors    gqlerror.List
}

// prepare checks every operation before any runs. A limit counts the whole request, and so refuses all of it.
func (h *Handler) prepare(ctx context.Context, operations []*engine.Params) (_ []prepared, refusal gqlerror.List) {
	var budget engine.Budget
	steps := make([]prepared, len(operations))
	for i, params := range operations {
		op, errs := h.Engine.Prepare(ctx, params, &budget)
		if slices.ContainsFunc(errs, func(e *gqlerror.Error) bool { return engine.Code(e) == fault.TooLarge }) {
			return nil, errs
		}
		if op != nil && op.Kind() == ast.Subscription {
			op, errs = nil, h.Engine.Refuse(ctx, fault.Invalid("query", "A subscription needs SSE or a WebSocket."))
		}
		steps[i] = prepared{op, errs}
	}
	return steps, nil
}
