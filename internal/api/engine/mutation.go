package engine

import (
	"context"

	"github.com/99designs/gqlgen/graphql"
	"github.com/google/uuid"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"tenantry/internal/base/fault"
	"tenantry/internal/core/access"
	"tenantry/internal/core/model"
	"tenantry/internal/core/preview"
	"tenantry/internal/core/write"
)

// plan is how a mutation's steps are to run.
type plan struct {
	atomic, dryRun bool
	steps          int
	// standalone says that a step cannot be rolled back.
	standalone bool
}

// Writes reports whether the operation can change anything.
func (op *Operation) Writes() bool { return op.Kind() == ast.Mutation && !op.plan.dryRun }

// Indivisible reports whether a mutation's changes can all commit in one transaction.
func (op *Operation) Indivisible() bool {
	return op.plan.atomic || (op.plan.steps == 1 && !op.plan.standalone)
}

// NamedAccounts lists the accounts that a mutation's inputs name by id, and which of them it leaves or deletes.
func (op *Operation) NamedAccounts() (named, givenUp []uuid.UUID) {
	for _, step := range op.rootFields() {
		switch id, err := uuid.Parse(op.inputText(step, "accountId")); {
		case err != nil || op.Kind() != ast.Mutation:
		case step.Name == "accountLeave" || step.Name == "accountDelete":
			givenUp = append(givenUp, id)
		default:
			named = append(named, id)
		}
	}
	return named, givenUp
}

// mentions lists the people whom a mutation's inputs name.
func (op *Operation) mentions() (named model.Mentions) {
	for _, step := range op.rootFields() {
		if email := op.inputText(step, "email"); email != "" {
			named.Emails = append(named.Emails, email)
		}
		if id, err := uuid.Parse(op.inputText(step, "userId")); err == nil {
			named.UserIDs = append(named.UserIDs, id)
		}
	}
	return named
}

// inputText returns a field of a step's `input`, or "" unless it is text.
func (op *Operation) inputText(step graphql.CollectedField, name string) string {
	argument := step.Arguments.ForName("input")
	if argument == nil {
		return ""
	}
	value, _ := argument.Value.Value(op.variables) // one that cannot be read is refused when its step runs
	input, _ := value.(map[string]any)
	text, _ := input[name].(string)
	return text
}

func isStandalone(step graphql.CollectedField) bool {
	return step.Definition.Directives.ForName("standalone") != nil
}

func (e *Engine) planMutation(ctx context.Context, op *Operation) gqlerror.List {
	p, directives := &op.plan, op.definition.Directives
	p.atomic, p.dryRun = directives.ForName("atomic") != nil, directives.ForName("dryRun") != nil
	for _, step := range op.rootFields() {
		if step.Name != "__typename" {
			p.steps++
		}
		if p.standalone = p.standalone || isStandalone(step); p.standalone && (p.atomic || p.dryRun) {
			errs := e.Refuse(ctx, fault.Invalid("query", "%s cannot be rolled back, so it cannot go under @atomic or @dryRun.", step.Name))
			errs[0].Path, errs[0].Extensions["step"] = ast.Path{ast.PathName(step.Alias)}, step.Alias
			return errs
		}
	}
	return nil
}

// steps is one run of a mutation. Its root fields run one at a time.
type steps struct {
	*run
	// failed is the response name of the step that failed the whole run.
	failed   string
	refused  bool
	changed  bool
	warnings []fault.Warning
}

func (e *Engine) newSteps(op *Operation) *steps { return &steps{run: e.newRun(op)} }

func (s *steps) execute(ctx context.Context) Response {
	response := s.run.execute(ctx, s.step)
	response.Changed, response.Warnings = s.changed, s.warnings
	if s.failed != "" {
		response.Data, response.Warnings = null, nil
		for _, err := range response.Errors {
			err.Extensions["step"] = s.failed
		}
	}
	return response
}

func (s *steps) step(ctx context.Context, next graphql.RootResolver) graphql.Marshaler {
	if s.failed != "" {
		return graphql.Null
	}
	field, committed := graphql.GetRootFieldContext(ctx).Field, false
	s.rootFailed.Store(false)
	var warnings []fault.Warning
	result := next(write.OnCommit(fault.WithWarnings(ctx, &warnings), func() { committed = true }))

	refused := s.rootFailed.Load()
	for _, warning := range warnings {
		if warning.Path = []string{field.Alias}; !refused {
			s.warnings = append(s.warnings, warning)
		}
	}
	s.refused = s.refused || refused
	// What a standalone step commits before it fails is its own bookkeeping, which makes it safe to try again.
	s.changed = s.changed || !refused || (committed && !isStandalone(field))
	// Many clients drop the data of an answer that has errors, so an atomic batch never commits with one.
	if s.op.plan.atomic && (refused || s.innerFailed.Load()) {
		s.failed = field.Alias
	}
	return result
}

// Receipt is written in the same transaction as a mutation's changes.
type Receipt interface {
	// Verify comes once the tree is locked. Its refusal fails the step that locked it.
	Verify(context.Context) error
	// Keep comes just before the commit. Its error undoes the mutation.
	Keep(context.Context, Response) error
}

// ExecuteInUnit runs a dry run or an Indivisible mutation in one transaction, with the receipt if there is one. The
// response says Changed if it committed. An error is the receipt's or the transaction's, not a step's.
func (e *Engine) ExecuteInUnit(ctx context.Context, op *Operation, receipt Receipt) (response Response, err error) {
	if _, err := access.CallerFrom(ctx).Principal(ctx); err != nil {
		return response, err
	}
	mode := write.AllOrNothing
	if op.plan.dryRun && !op.plan.atomic {
		mode = write.KeepGoing
	}
	if op.plan.dryRun {
		ctx = model.WithVeil(ctx)
	}
	err = e.writes.InUnit(model.WithMentions(ctx, op.mentions), mode, func(ctx context.Context, unit *write.Unit) (err error) {
		forgetRefs := model.MarkRefs(ctx)
		if response, err = e.runInUnit(ctx, op, unit, mode, receipt); !response.Changed {
			forgetRefs()
		}
		return err
	})
	return response, err
}

func (e *Engine) runInUnit(ctx context.Context, op *Operation, unit *write.Unit, mode write.Mode, receipt Receipt) (response Response, err error) {
	if receipt != nil {
		if err := write.InLockedTree(ctx, "receipt", receipt.Verify); err != nil {
			return response, err
		}
	}
	s := e.newSteps(op)
	response = s.execute(ctx)
	response.Changed = false
	failed := s.failed != "" || (mode == write.AllOrNothing && (s.refused || s.rootFailed.Load()))
	switch {
	case failed && op.plan.dryRun:
		response.Preview = &preview.Report{Changes: []preview.Change{}}
	case failed:
	case op.plan.dryRun:
		response.Preview, err = e.preview(ctx, unit, op.budget)
	default:
		if receipt != nil {
			if err := receipt.Keep(ctx, response); err != nil {
				return response, err
			}
		}
		err = unit.Commit(ctx)
		response.Changed = err == nil
	}
	return response, err
}

func (e *Engine) preview(ctx context.Context, unit *write.Unit, budget *Budget) (*preview.Report, error) {
	if err := unit.Err(); err != nil {
		return nil, err
	}
	report, err := preview.Of(ctx, e.access, MaxAccessChanges-budget.accessChanges)
	if err == nil {
		budget.accessChanges += len(report.Changes)
	}
	return report, err
}
