package api

import (
	"errors"
	"net/http"
)

// Code is the value of `extensions.code`.
type Code string

// The codes that the console tells apart.
const (
	Unauthenticated Code = "UNAUTHENTICATED"
	Forbidden       Code = "FORBIDDEN"
	NotFound        Code = "NOT_FOUND"
	BadInput        Code = "BAD_INPUT"
	TooLarge        Code = "TOO_LARGE"
	Internal        Code = "INTERNAL"
)

// Status returns the HTTP status of a page that reports the code.
func (c Code) Status() int {
	switch c {
	case Unauthenticated:
		return http.StatusUnauthorized
	case Forbidden, "ESCALATION", "PROTECTED", "PLAN_FEATURE", "ACCOUNT_READ_ONLY", "ACCOUNT_BLOCKED":
		return http.StatusForbidden
	case NotFound:
		return http.StatusNotFound
	case BadInput:
		return http.StatusBadRequest
	case "CONFLICT", "PLAN_LIMIT":
		return http.StatusConflict
	case TooLarge:
		return http.StatusRequestEntityTooLarge
	case "RATE_LIMITED":
		return http.StatusTooManyRequests
	case "UNAVAILABLE":
		return http.StatusServiceUnavailable
	default:
		return http.StatusInternalServerError
	}
}

// Error is the first error of an answer.
type Error struct {
	Code    Code
	Message string
	// Field is the input field at fault, if there is one.
	Field string
	// Step is the alias of the step at fault in an atomic operation.
	Step string
	// Rows are the faulty rows of an imported file.
	Rows []FaultyRow
}

// FaultyRow is a row that stops an import.
type FaultyRow struct {
	Line           int
	Field, Message string
}

func (e *Error) Error() string { return e.Message }

// Refusal returns the API's refusal in err's chain, if there is one.
func Refusal(err error) (*Error, bool) { return errors.AsType[*Error](err) }

// Is reports whether err is a refusal with this code.
func Is(err error, code Code) bool {
	refusal, ok := Refusal(err)
	return ok && refusal.Code == code
}
