package engine

import (
	"cmp"
	"context"
	"fmt"
	"runtime/debug"
	"sync/atomic"

	"tenantry/internal/core/access"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"
)

// run is one execution of an operation by the generated code.
type run struct {
	engine *Engine
	op     *Operation
	// refusal, if set, is the answer to every field.
	refusal error
	// rootFailed and innerFailed say that a root field had an error, or a field beneath one.
	rootFailed, innerFailed atomic.Bool
	// muted says that an error was left out of the answer.
	muted atomic.Bool
}

func (e *Engine) newRun(op *Operation) *run { return &run{engine: e, op: op} }

func (r *run) execute(ctx context.Context, root graphql.RootFieldMiddleware) (response Response) {
	defer func() {
		if value := recover(); value != nil {
			r.rootFailed.Store(true)
			response = r.engine.failed(ctx, recovered(ctx, value))
		}
	}()
	op := r.op
	ctx = graphql.WithOperationContext(ctx, &graphql.OperationContext{
		Doc: op.document, Operation: op.definition, OperationName: op.definition.Name, Variables: op.variables,
		RecoverFunc: recovered, ResolverMiddleware: r.resolveField, RootResolverMiddleware: root,
	})
	ctx = graphql.WithResponseContext(ctx, r.present, recovered)
	response.Data = null
	if answer := r.engine.schema.Exec(ctx); !r.rootFailed.Load() { // a subscription's root field has run by now
		if result := answer(ctx); result != nil {
			response.Data = result.Data
		}
	}

	overrun := op.budget.stopped()
	if overrun != nil && op.Kind() != ast.Mutation { // a mutation's answer must still tell which steps ran
		return r.engine.failed(ctx, overrun)
	}
	response.Errors = graphql.GetErrors(ctx)
	if r.muted.Load() {
		if overrun == nil {
			overrun = tooLarge("The request met more than %d errors. The others are left out.", MaxFieldErrors)
		}
		response.Errors = append(response.Errors, r.engine.Refuse(ctx, overrun)...)
	}
	return response
}

func (r *run) resolveField(ctx context.Context, next graphql.Resolver) (any, error) {
	if err := cmp.Or(r.refusal, r.op.budget.stopped()); err != nil {
		return nil, err
	}
	if r.op.Kind() == ast.Mutation {
		if err := refuseViewersStep(ctx); err != nil {
			return nil, err
		}
	}
	result, err := next(ctx)
	if err != nil {
		return nil, err
	}
	return result, r.op.budget.chargeResult(ctx, r.op, result)
}

// refuseViewersStep leaves staff who view as someone one mutation, which ends that.
func refuseViewersStep(ctx context.Context) error {
	if field := graphql.GetFieldContext(ctx); field.Object != "Mutation" || field.Field.Name == "signOut" {
		return nil
	}
	return access.CallerFrom(ctx).RefuseViewer(ctx)
}

func resolveRootField(ctx context.Context, next graphql.RootResolver) graphql.Marshaler {
	return next(ctx)
}

// present notes an error and leaves it out if there are too many. A step's own error is never left out.
func (r *run) present(ctx context.Context, err error) *gqlerror.Error {
	atRoot := len(graphql.GetPath(ctx)) <= 1
	if atRoot {
		r.rootFailed.Store(true)
	} else {
		r.innerFailed.Store(true)
	}
	budget, ofStep := r.op.budget, atRoot && r.op.Kind() == ast.Mutation
	if !ofStep && (budget.stopped() != nil || budget.fieldErrors.Add(1) > MaxFieldErrors) {
		r.muted.Store(true)
		return nil
	}
	return r.engine.present(ctx, err)
}

func recovered(_ context.Context, value any) error {
	return fmt.Errorf("panic: %v\n%s", value, debug.Stack())
}
