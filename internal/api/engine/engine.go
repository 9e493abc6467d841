// Package engine prepares and runs GraphQL operations, the same way for every transport. Preparing parses, limits
// and validates, and does no work on the caller's behalf.
package engine

import (
	"context"
	"log/slog"

	"github.com/99designs/gqlgen/graphql"
	"github.com/maypok86/otter/v2"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"tenantry/internal/base/fault"
	"tenantry/internal/core/access"
	"tenantry/internal/core/preview"
	"tenantry/internal/core/write"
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
	budget     *Budget
	plan       plan
}

// Kind says whether it is a query, a mutation or a subscription.
func (op *Operation) Kind() ast.Operation { return op.definition.Operation }

// rootFields lists the fields that will run, in order.
func (op *Operation) rootFields() []graphql.CollectedField {
	return graphql.CollectFields(&graphql.OperationContext{Doc: op.document, Variables: op.variables}, op.definition.SelectionSet, nil)
}

// Response is the answer to one operation. Data is nil if the operation never ran.
type Response struct {
	Data   []byte
	Errors gqlerror.List
	// Warnings come from the steps that stood.
	Warnings []fault.Warning
	// Preview is set for a dry run.
	Preview *preview.Report
	// Changed reports that a mutation changed something, or may have.
	Changed bool
}

// Engine runs operations against the schema.
type Engine struct {
	schema    graphql.ExecutableSchema
	access    *access.Service
	writes    *write.Path
	log       *slog.Logger
	documents *otter.Cache[string, knownDocument]
	persisted persistedTexts
}

// New returns an engine.
func New(schema graphql.ExecutableSchema, access *access.Service, writes *write.Path, log *slog.Logger) *Engine {
	return &Engine{schema: schema, access: access, writes: writes, log: log, documents: newDocumentCache(), persisted: newPersistedTexts()}
}

// Prepare checks an operation, and charges it to the budget of its request.
func (e *Engine) Prepare(ctx context.Context, params *Params, budget *Budget) (op *Operation, errs gqlerror.List) {
	defer func() {
		if value := recover(); value != nil {
			op, errs = nil, e.Refuse(ctx, recovered(ctx, value))
		}
	}()
	text, err := e.persisted.text(params)
	if err != nil {
		return nil, e.Refuse(ctx, err)
	}
	document, errs := e.document(ctx, text, budget)
	if errs != nil {
		return nil, errs
	}
	op = &Operation{document: document, definition: document.Operations.ForName(params.OperationName), budget: budget}
	if op.definition == nil {
		return nil, e.Refuse(ctx, fault.Invalid("operationName", "operationName must name one of the document's operations."))
	}
	var problem *gqlerror.Error
	if op.variables, problem = variableValues(e.schema.Schema(), op.definition, params.Variables); problem != nil {
		return nil, gqlerror.List{badVariable(problem)}
	}
	if err := budget.chargeCost(op); err != nil {
		return nil, e.Refuse(ctx, err)
	}
	switch op.Kind() {
	case ast.Query:
	case ast.Mutation:
		errs = e.planMutation(ctx, op)
	case ast.Subscription:
		errs = e.checkSubscription(ctx, op, text)
	}
	if errs != nil {
		return nil, errs
	}
	return op, nil
}

// Execute runs a query or a mutation. ctx must hold an access.Caller that no other operation has used.
func (e *Engine) Execute(ctx context.Context, op *Operation) Response {
	switch {
	case op.Kind() == ast.Query:
		return e.newRun(op).execute(ctx, resolveRootField)
	case op.plan.atomic || op.plan.dryRun:
		response, err := e.ExecuteInUnit(ctx, op, nil)
		if err != nil {
			// Only a commit can fail after the last step, and it may have happened all the same.
			inDoubt := op.Writes() && response.Data != nil
			response = e.failed(ctx, err)
			response.Changed = inDoubt
		}
		return response
	default:
		return e.newSteps(op).execute(ctx)
	}
}

// TurnDown answers a query or a mutation as if each of its root fields had met this refusal. Nothing runs.
func (e *Engine) TurnDown(ctx context.Context, op *Operation, refusal error) Response {
	s := e.newSteps(op)
	if s.refusal = refusal; op.Kind() == ast.Query {
		return s.run.execute(ctx, resolveRootField)
	}
	return s.execute(ctx)
}

// null is the data of an operation that ran and has no result.
var null = []byte("null")

func (e *Engine) failed(ctx context.Context, err error) Response {
	return Response{Data: null, Errors: e.Refuse(ctx, err)}
}
