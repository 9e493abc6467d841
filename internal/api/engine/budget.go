package engine

import (
	"sync"
	"sync/atomic"

	"tenantry/internal/base/fault"
)

// The documented limits.
const (
	MaxOperations    = 1000
	MaxMutations     = 1000
	MaxChecks        = 1000
	MaxDepth         = 15
	MaxObjects       = 100_000
	MaxTokens        = 100_000
	MaxRepeats       = 100
	MaxDirectives    = 10
	MaxArguments     = 50
	MaxNameLength    = 200
	MaxFields        = 1_000_000
	MaxUploadBytes   = 10 << 20
	MaxInputBytes    = 8 << 20
	MaxAnswerText    = 32 << 20
	MaxFieldErrors   = 1000
	MaxAccessChanges = 1000
	// MaxSubscriptionBytes is small because a subscription keeps its document in memory for as long as it lasts.
	MaxSubscriptionBytes = 8 << 10
)

// Limits on the work of the parser, the validator and the executor, which no document written for use comes near.
const (
	maxRequestTokens = 3 * MaxTokens
	maxDefinitions   = 1000
	maxExpansion     = 100_000
	maxValues        = 150_000
	maxComparisons   = 300_000
	maxMerges        = 30_000_000
)

// Budget is what one request has used. The operations of an array share one. The zero value is unused.
type Budget struct {
	tokens, expansion, values, comparisons, merges int
	accessChanges                                  int

	// mu guards tally once fields are running.
	mu sync.Mutex
	tally
	answerText, fieldErrors atomic.Int64
	// overrun is set when an answer turns out too large. No field of the request runs after that.
	overrun atomic.Pointer[error]
}

// tally is what the cost walk counts.
type tally struct {
	objects, fields, mutations, checks int
	inputBytes, uploadBytes            int
}

func (b *Budget) chargeMerges(merges int) error {
	if b.merges += merges; b.merges > maxMerges {
		return tooLarge("The request has too many fields in one selection, or too many variables.")
	}
	return nil
}

func tooLarge(format string, args ...any) error { return fault.New(fault.TooLarge, format, args...) }
