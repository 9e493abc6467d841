package generated

import (
	"context"

	"github.com/99designs/gqlgen/graphql"
)

// marshalInOrder is written by hand. `go generate` puts it in the place of graphql.MarshalSliceConcurrently, which
// starts a goroutine for each item of a list. No item here waits for the database by itself, since edges are read
// from memory or for a whole page at once, so the goroutines would only cost.
func marshalInOrder(ctx context.Context, length int, _ int64, _ bool, marshal func(context.Context, int) graphql.Marshaler) graphql.Array {
	items := make(graphql.Array, length)
	for i := range items {
		items[i] = marshalItem(graphql.WithFieldContext(ctx, &graphql.FieldContext{Index: &i}), i, marshal)
	}
	return items
}

func marshalItem(ctx context.Context, i int, marshal func(context.Context, int) graphql.Marshaler) (item graphql.Marshaler) {
	defer func() {
		if value := recover(); value != nil {
			graphql.AddError(ctx, graphql.Recover(ctx, value))
			item = graphql.Null
		}
	}()
	return marshal(ctx, i)
}
