package fault

import (
	"context"
	"errors"
	"log/slog"
	"net/http"

	"tenantry/internal/base/request"
)

// Report returns what the caller may be told about err. Anything that is not a refusal is logged and becomes
// INTERNAL, with the request's id and no detail.
func Report(ctx context.Context, log *slog.Logger, err error) *Error {
	info := request.From(ctx)
	id := info.ID
	refusal, ok := As(err)
	if !ok {
		log.ErrorContext(ctx, "internal error", "request_id", id, "error", err)
		refusal = New(Internal, "Something went wrong on our side. The request id is %s.", id)
	}
	if refusal.Cause != nil && !errors.Is(refusal.Cause, context.Canceled) {
		log.WarnContext(ctx, refusal.Message, "request_id", id, "error", refusal.Cause)
	}
	if refusal.Hint != "" {
		log.InfoContext(ctx, refusal.Hint, "request_id", id)
	}
	if info.Refused != nil {
		info.Refused(ctx, string(refusal.Code))
	}
	return refusal
}

// HTTPStatus returns the status for this code outside GraphQL.
func (c Code) HTTPStatus() int {
	switch c {
	case Unauthenticated:
		return http.StatusUnauthorized
	case Forbidden, Escalation, Protected, PlanLimit, PlanFeature, AccountReadOnly, AccountBlocked:
		return http.StatusForbidden
	case NotFound:
		return http.StatusNotFound
	case BadInput:
		return http.StatusBadRequest
	case Conflict:
		return http.StatusConflict
	case TooLarge:
		return http.StatusRequestEntityTooLarge
	case RateLimited:
		return http.StatusTooManyRequests
	case Unavailable:
		return http.StatusServiceUnavailable
	default:
		return http.StatusInternalServerError
	}
}
