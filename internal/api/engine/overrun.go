package engine

import (
	"context"
	"reflect"

	"github.com/99designs/gqlgen/graphql"
)

// chargeResult charges what the cost walk could not know: the size of a text, and the length of a list that has no
// page size. It does so before anything beneath the field runs.
func (b *Budget) chargeResult(ctx context.Context, op *Operation, result any) error {
	switch result := result.(type) {
	case string:
		return b.chargeText(len(result))
	case *string:
		if result != nil {
			return b.chargeText(len(*result))
		}
	case []string:
		size := 0
		for _, text := range result {
			size += len(text)
		}
		return b.chargeText(size)
	default:
		if list := reflect.ValueOf(result); list.Kind() == reflect.Slice && list.Len() > 1 {
			return b.chargeList(op, graphql.GetFieldContext(ctx).Field, list.Len())
		}
	}
	return nil
}

func (b *Budget) chargeText(size int) error {
	if b.answerText.Add(int64(size)) > MaxAnswerText {
		return b.stop(tooLarge("The answer would hold more than 32 MiB of text. Ask for smaller pages or fewer fields."))
	}
	return nil
}

func (b *Budget) chargeList(op *Operation, field graphql.CollectedField, length int) error {
	if len(field.Selections) == 0 || !isUnpaged(field.Field) {
		return nil
	}
	beyond := length - assumedLengthOf(field.Field)
	if beyond <= 0 {
		return nil
	}
	merged := *field.Field
	merged.SelectionSet = field.Selections
	b.mu.Lock()
	defer b.mu.Unlock()
	if err := (cost{&b.tally, op.variables}).items(&merged, beyond); err != nil {
		return b.stop(err)
	}
	return nil
}

func (b *Budget) stop(err error) error {
	b.overrun.CompareAndSwap(nil, &err)
	return err
}

// stopped returns why no more fields may run, or nil.
func (b *Budget) stopped() error {
	if err := b.overrun.Load(); err != nil {
		return *err
	}
	return nil
}
