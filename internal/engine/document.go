package engine

import (
	"context"
	"strings"

	"github.com/maypok86/otter/v2"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"
	"github.com/vektah/gqlparser/v2/parser"
	"github.com/vektah/gqlparser/v2/validator"
	"github.com/vektah/gqlparser/v2/validator/core"
	"github.com/vektah/gqlparser/v2/validator/rules"

	"tenantry/internal/fault"
)

const (
	// A parsed document takes some fifty times the memory of its text.
	cachedTextBytes   = 1 << 20
	largestCachedText = 32 << 10
	maxErrors         = 20
)

func newDocumentCache() *otter.Cache[string, *ast.QueryDocument] {
	return otter.Must(&otter.Options[string, *ast.QueryDocument]{
		MaximumWeight: cachedTextBytes,
		Weigher:       func(text string, _ *ast.QueryDocument) uint32 { return uint32(len(text)) + 100 },
	})
}

// document returns the parsed and validated document. The limits on its shape come before validation, because
// validating is what a hostile shape makes slow.
func (e *Engine) document(ctx context.Context, text string, budget *Budget) (*ast.QueryDocument, gqlerror.List) {
	if document, ok := e.documents.GetIfPresent(text); ok {
		return document, nil
	}
	document, err := parser.ParseQueryWithTokenLimit(&ast.Source{Input: text}, MaxTokens)
	if err != nil {
		cause := gqlerror.WrapIfUnwrapped(err)
		if strings.HasPrefix(cause.Message, "exceeded ") { // the token limit or the parser's own nesting limit
			return nil, e.Refuse(ctx, fault.New(fault.TooLarge, "The document has %s.", cause.Message))
		}
		return nil, gqlerror.List{badDocument(cause)}
	}
	if len(document.Operations) == 0 {
		return nil, e.Refuse(ctx, fault.Invalid("query", "The document holds no operation."))
	}
	if err := budget.chargeShape(document); err != nil {
		return nil, e.Refuse(ctx, err)
	}
	if errs := validate(e.schema.Schema(), document); errs != nil {
		return nil, errs
	}
	if len(text) <= largestCachedText {
		e.documents.Set(text, document)
	}
	return document, nil
}

type enoughErrors struct{}

// validate applies the standard rules, and stops after maxErrors: the validator itself never would.
func validate(schema *ast.Schema, document *ast.QueryDocument) (errs gqlerror.List) {
	defer func() {
		if stop := recover(); stop != nil && stop != (enoughErrors{}) {
			panic(stop)
		}
	}()
	observers := &core.Events{}
	for _, rule := range rules.NewDefaultRules().GetInner() {
		rule(observers, func(options ...core.ErrorOption) {
			err := &gqlerror.Error{}
			for _, option := range options {
				option(err)
			}
			if errs = append(errs, badDocument(err)); len(errs) == maxErrors {
				panic(enoughErrors{})
			}
		})
	}
	validator.Walk(schema, document, observers)
	return errs
}
