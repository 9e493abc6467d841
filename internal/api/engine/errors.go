package engine

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"tenantry/internal/base/fault"
	"tenantry/internal/base/request"
)

// Refuse turns an error that stops a whole operation into its answer's errors.
func (e *Engine) Refuse(ctx context.Context, err error) gqlerror.List {
	return gqlerror.List{errorOf(ctx, fault.Report(ctx, e.log, err))}
}

// present turns a field's error into what the caller sees.
func (e *Engine) present(ctx context.Context, err error) *gqlerror.Error {
	located, _ := errors.AsType[*gqlerror.Error](err)
	path := located.Path
	// An error whose path runs past its field comes from reading an argument.
	if fieldPath := graphql.GetPath(ctx); len(path) > len(fieldPath) {
		field := lastName(path)
		err, path = fault.Invalid(field, "%s: %.200s", field, located.Message), fieldPath
	}
	presented := errorOf(ctx, fault.Report(ctx, e.log, err))
	presented.Path, presented.Locations = path, located.Locations
	return presented
}

func errorOf(ctx context.Context, refusal *fault.Error) *gqlerror.Error {
	details := map[string]any{"code": refusal.Code}
	if refusal.Field != "" {
		details["field"] = refusal.Field
	}
	if refusal.Required != nil {
		details["required"] = refusal.Required
	}
	if refusal.Slugs != nil {
		details["slugs"] = refusal.Slugs
	}
	if limit := refusal.Limit; limit != nil {
		details["limit"], details["max"], details["used"] = limit.Name, limit.Max, limit.Used
	}
	if refusal.Feature != "" {
		details["feature"] = refusal.Feature
	}
	if refusal.Hint != "" {
		details["hint"] = refusal.Hint
	}
	if refusal.Rows != nil {
		details["rows"] = refusal.Rows
	}
	if refusal.RetryAfter > 0 {
		details["retryAfter"] = math.Ceil(refusal.RetryAfter.Seconds())
	}
	if refusal.Code == fault.Internal {
		details["requestId"] = request.From(ctx).ID
	}
	return &gqlerror.Error{Message: refusal.Message, Extensions: details}
}

// Code returns the code of an error that the engine made.
func Code(err *gqlerror.Error) fault.Code {
	code, _ := err.Extensions["code"].(fault.Code)
	return code
}

// HasCode reports whether any of the errors has one of the codes.
func HasCode(errs gqlerror.List, codes ...fault.Code) bool {
	return slices.ContainsFunc(errs, func(err *gqlerror.Error) bool { return slices.Contains(codes, Code(err)) })
}

// badDocument codes an error from the parser or the validator, which may quote the input at any length.
func badDocument(err *gqlerror.Error) *gqlerror.Error {
	return &gqlerror.Error{
		Message: fmt.Sprintf("%.500s", err.Message), Locations: err.Locations,
		Extensions: map[string]any{"code": fault.BadInput},
	}
}

func badVariable(cause *gqlerror.Error) *gqlerror.Error {
	coded := badDocument(&gqlerror.Error{Message: cause.Path.String() + ": " + cause.Message})
	coded.Extensions["field"] = fmt.Sprintf("%.200s", lastName(cause.Path))
	return coded
}

func lastName(path ast.Path) (name string) {
	for _, element := range path {
		if element, ok := element.(ast.PathName); ok {
			name = string(element)
		}
	}
	return name
}
