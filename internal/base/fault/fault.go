// Package fault is the one error type that callers of the API see: a stable code, a message that is safe to
// show, and the details that belong to the code. Any other error is reported as INTERNAL.
package fault

import (
	"errors"
	"fmt"
	"strings"
	"time"
)

// Code is the value of `extensions.code`.
type Code string

// The codes of the API.
const (
	Unauthenticated Code = "UNAUTHENTICATED"
	Forbidden       Code = "FORBIDDEN"
	Escalation      Code = "ESCALATION"
	NotFound        Code = "NOT_FOUND"
	BadInput        Code = "BAD_INPUT"
	Conflict        Code = "CONFLICT"
	Protected       Code = "PROTECTED"
	PlanLimit       Code = "PLAN_LIMIT"
	PlanFeature     Code = "PLAN_FEATURE"
	AccountReadOnly Code = "ACCOUNT_READ_ONLY"
	AccountBlocked  Code = "ACCOUNT_BLOCKED"
	TooLarge        Code = "TOO_LARGE"
	RateLimited     Code = "RATE_LIMITED"
	Unavailable     Code = "UNAVAILABLE"
	Internal        Code = "INTERNAL"

	// PersistedQueryNotFound asks the client to send the text of a document that it named by hash.
	PersistedQueryNotFound Code = "PERSISTED_QUERY_NOT_FOUND"
)

// Error is a refusal. Only the details that belong to its code are set.
type Error struct {
	Code    Code
	Message string

	Field      string        // the input field at fault
	Required   []string      // FORBIDDEN: the slugs, any one of which would do
	Slugs      []string      // ESCALATION: the slugs that the caller lacks
	Limit      *Limit        // PLAN_LIMIT
	Feature    string        // PLAN_FEATURE: its key
	Rows       []Row         // the faulty rows of an imported file
	RetryAfter time.Duration // RATE_LIMITED

	// Hint tells whoever runs the server how to lift the refusal. Message is for customers, and names no flag.
	Hint string
	// Cause is for the log and never reaches the caller.
	Cause error
}

// Limit is a plan limit that was met.
type Limit struct {
	Name      string
	Max, Used int64
}

// Row is one faulty row of an imported file.
type Row struct {
	Line    int    `json:"line"`
	Code    Code   `json:"code"`
	Field   string `json:"field,omitempty"`
	Message string `json:"message"`
}

func (e *Error) Error() string { return e.Message }
func (e *Error) Unwrap() error { return e.Cause }

// On names the input field at fault.
func (e *Error) On(field string) *Error {
	e.Field = field
	return e
}

// Hinting adds a Hint.
func (e *Error) Hinting(format string, args ...any) *Error {
	e.Hint = fmt.Sprintf(format, args...)
	return e
}

// New returns a refusal with a formatted message.
func New(code Code, format string, args ...any) *Error {
	return &Error{Code: code, Message: fmt.Sprintf(format, args...)}
}

// Invalid returns BAD_INPUT for one field.
func Invalid(field, format string, args ...any) *Error {
	return New(BadInput, format, args...).On(field)
}

// Missing returns NOT_FOUND. The message holds no id, so another account's object reads like a missing one.
func Missing(what string) *Error {
	return New(NotFound, "No such %s.", what)
}

// Lacking returns FORBIDDEN for a caller who holds none of the slugs.
func Lacking(slugs ...string) *Error {
	e := New(Forbidden, "You need the permission %s.", strings.Join(slugs, " or "))
	e.Required = slugs
	return e
}

// Escalating returns ESCALATION, naming the slugs after the reason.
func Escalating(reason string, slugs []string) *Error {
	e := New(Escalation, "%s: %s.", reason, strings.Join(slugs, ", "))
	e.Slugs = slugs
	return e
}

// Down returns UNAVAILABLE for a dependency that failed. The caller may try again.
func Down(what string, cause error) *Error {
	e := New(Unavailable, "%s is unavailable. Try again shortly.", what)
	e.Cause = cause
	return e
}

// As returns the refusal in err's chain, if there is one.
func As(err error) (*Error, bool) {
	return errors.AsType[*Error](err)
}

// Is reports whether err is a refusal with this code.
func Is(err error, code Code) bool {
	e, ok := As(err)
	return ok && e.Code == code
}
