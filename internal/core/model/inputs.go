package model

import (
	"github.com/99designs/gqlgen/graphql"

	"tenantry/internal/base/fault"
	"tenantry/internal/base/valid"
)

// OrCurrent applies an optional field of an update.
func OrCurrent[T any](current T, given graphql.Omittable[T]) T {
	if given.IsSet() {
		return given.Value()
	}
	return current
}

// Renamed applies the `name` of an update, which may be omitted but not cleared.
func Renamed(current string, given graphql.Omittable[*string]) (string, error) {
	name, ok := given.ValueOK()
	if !ok {
		return current, nil
	}
	return valid.Name("name", OrZero(name))
}

// OrZero reads an optional value.
func OrZero[T any](value *T) (zero T) {
	if value == nil {
		return zero
	}
	return *value
}

// SetOrClear writes an optional value through an Ent mutation's pair of methods.
func SetOrClear[T any](value *T, set func(T), unset func()) {
	if value == nil {
		unset()
	} else {
		set(*value)
	}
}

// UnlessZero returns nil for the zero value.
func UnlessZero[T comparable](value T) *T {
	var zero T
	if value == zero {
		return nil
	}
	return &value
}

// ExternalID reads the `externalId` of a mutation that sets one. It may be null, but not left out.
func ExternalID(given graphql.Omittable[*string]) (*string, error) {
	if !given.IsSet() {
		return nil, fault.Invalid("externalId", "Give the id, or null to clear the present one.")
	}
	return valid.OptionalName("externalId", given.Value())
}
