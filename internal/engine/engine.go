// Package engine prepares and runs GraphQL operations, the same way for every transport. Preparing parses, limits
// and validates, and does no work on the caller's behalf.
package engine

import (
	"context"
	"fmt"
	"log/slog"
	"runtime/debug"

	"github.com/99designs/gqlgen/graphql"
	"github.com/maypok86/otter/v2"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"
	"github.com/vektah/gqlparser/v2/validator"

	"tenantry/internal/fault"
)

// Params is one operation as a client sends it.
type Params struct {
	Query         string         `json:"query"`
	OperationName string         `json:"operationName"`
	Variables     map[string]any `json:"variables"`
	Extensions    map[string]any `json:"extensions"`
}

// Operation is ready to run.
type Operation struct {
	document   *ast.QueryDocument
	definition *ast.OperationDefinition
	variables  map[string]any
}

// Kind says whether it is a query, a mutation or a subscription.
func (op *Operation) Kind() ast.Operation { return op.definition.Operation }

// Response is the answer to one operation. Data is nil if the operation never ran.
type Response struct {
	Data   []byte
	Errors gqlerror.List
}

// Engine runs operations against the schema.
type Engine struct {
	schema    graphql.ExecutableSchema
	log       *slog.Logger
	documents *otter.Cache[string, *ast.QueryDocument]
}

// New returns an engine.
func New(schema graphql.ExecutableSchema, log *slog.Logger) *Engine {
	return &Engine{schema: schema, log: log, documents: newDocumentCache()}
}

// Prepare checks an operation, and charges it to the budget of its request.
func (e *Engine) Prepare(ctx context.Context, params *Params, budget *Budget) (*Operation, gqlerror.List) {
	document, errs := e.document(ctx, params.Query, budget)
	if errs != nil {
		return nil, errs
	}
	op := &Operation{document: document, definition: document.Operations.ForName(params.OperationName)}
	if op.definition == nil {
		return nil, e.Refuse(ctx, fault.Invalid("operationName", "operationName must name one of the document's operations."))
	}
	var err error
	if op.variables, err = validator.VariableValues(e.schema.Schema(), op.definition, params.Variables); err != nil {
		return nil, gqlerror.List{badVariable(err)}
	}
	if err := budget.chargeCost(op); err != nil {
		return nil, e.Refuse(ctx, err)
	}
	return op, nil
}

// Execute runs a query or a mutation. ctx must hold an access.Caller that no other operation has used.
func (e *Engine) Execute(ctx context.Context, op *Operation) Response {
	ctx = graphql.WithOperationContext(ctx, &graphql.OperationContext{
		Doc: op.document, Operation: op.definition, OperationName: op.definition.Name, Variables: op.variables,
		RecoverFunc: recovered, ResolverMiddleware: resolveField, RootResolverMiddleware: resolveRootField,
	})
	ctx = graphql.WithResponseContext(ctx, e.present, recovered)
	result := e.schema.Exec(ctx)(ctx)
	return Response{Data: result.Data, Errors: graphql.GetErrors(ctx)}
}

func resolveField(ctx context.Context, next graphql.Resolver) (any, error) { return next(ctx) }

func resolveRootField(ctx context.Context, next graphql.RootResolver) graphql.Marshaler {
	return next(ctx)
}

func recovered(_ context.Context, value any) error {
	return fmt.Errorf("panic: %v\n%s", value, debug.Stack())
}
