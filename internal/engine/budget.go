package engine

import "tenantry/internal/fault"

// The documented limits.
const (
	MaxOperations = 1000
	MaxMutations  = 1000
	MaxChecks     = 1000
	MaxDepth      = 15
	MaxObjects    = 100_000
	MaxTokens     = 100_000
	MaxRepeats    = 100
	MaxDirectives = 10
	MaxFields     = 1_000_000
)

// Limits on the validator's work, which no document written for use comes near.
const (
	maxDefinitions = 1000
	maxExpansion   = 100_000
	maxComparisons = 300_000
)

// Budget is what one request has used. The operations of an array share one. The zero value is unused.
type Budget struct {
	expansion, comparisons             int
	objects, fields, mutations, checks int
}

func tooLarge(format string, args ...any) error { return fault.New(fault.TooLarge, format, args...) }
