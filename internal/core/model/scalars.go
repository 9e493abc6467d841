package model

import (
	"context"
	"io"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/99designs/gqlgen/graphql"
	"github.com/google/uuid"

	"tenantry/internal/base/fault"
	"tenantry/internal/core/authz"
)

// gqlgen finds the functions below by name. Their errors name no field: the error presenter takes it from the path.

// MarshalID writes an id.
func MarshalID(id uuid.UUID) graphql.ContextMarshaler {
	return graphql.ContextWriterFunc(func(ctx context.Context, w io.Writer) error {
		_, err := io.WriteString(w, `"`+VeilOf(ctx).Shown(id).String()+`"`)
		return err
	})
}

// UnmarshalID reads an id or a ref.
func UnmarshalID(ctx context.Context, value any) (uuid.UUID, error) {
	text, err := graphql.UnmarshalID(value)
	if err != nil {
		return uuid.Nil, err
	}
	return ParseID(ctx, "", text)
}

// MarshalText writes a String.
func MarshalText(text string) graphql.Marshaler { return graphql.MarshalString(text) }

// UnmarshalText reads a String, and refuses what PostgreSQL cannot store so that both databases answer alike.
func UnmarshalText(value any) (string, error) {
	text, ok := value.(string)
	if !ok {
		return "", fault.New(fault.BadInput, "A string is expected here.")
	}
	if strings.ContainsRune(text, 0) || !utf8.ValidString(text) {
		return "", fault.New(fault.BadInput, "Text cannot hold a NUL character or invalid UTF-8.")
	}
	return text, nil
}

// MarshalTime writes an instant in UTC.
func MarshalTime(t time.Time) graphql.Marshaler {
	return graphql.MarshalString(t.UTC().Format(time.RFC3339Nano))
}

// UnmarshalTime reads an RFC 3339 instant, to the microsecond that the databases keep.
func UnmarshalTime(value any) (time.Time, error) {
	text, _ := value.(string)
	t, err := time.Parse(time.RFC3339Nano, text)
	if t = t.UTC(); err != nil || t.Year() < 1000 || t.Year() > 9999 {
		return time.Time{}, fault.New(fault.BadInput, "%.80q is not an RFC 3339 time such as 2030-01-31T09:00:00Z.", text)
	}
	return t.Truncate(time.Microsecond), nil
}

// MarshalRawJSON writes stored JSON as it is.
func MarshalRawJSON(stored string) graphql.Marshaler {
	return graphql.WriterFunc(func(w io.Writer) { _, _ = io.WriteString(w, stored) })
}

// UnmarshalRawJSON exists because gqlgen wants the pair. No argument has this type.
func UnmarshalRawJSON(any) (string, error) {
	return "", fault.New(fault.BadInput, "JSON is not an input type.")
}

// MarshalScope writes a scope.
func MarshalScope(scope authz.Scope) graphql.Marshaler { return graphql.MarshalString(string(scope)) }

// UnmarshalScope reads a scope.
func UnmarshalScope(value any) (authz.Scope, error) {
	return oneOf(value, authz.AccountScope, authz.ApplicationScope)
}

// MarshalAccountStatus writes an account's state.
func MarshalAccountStatus(status authz.Status) graphql.Marshaler {
	return graphql.MarshalString(string(status))
}

// UnmarshalAccountStatus reads an account's state.
func UnmarshalAccountStatus(value any) (authz.Status, error) {
	return oneOf(value, authz.Trial, authz.Active, authz.GracePeriod, authz.Expired)
}

// oneOf reads an enum exactly. The validator lets a variable through in any letter case.
func oneOf[T ~string](value any, values ...T) (T, error) {
	if text, _ := value.(string); slices.Contains(values, T(text)) {
		return T(text), nil
	}
	return "", fault.New(fault.BadInput, "One of %v is expected here.", values)
}
