package engine

import (
	"context"
	"strings"

	"github.com/maypok86/otter/v2"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"
	"github.com/vektah/gqlparser/v2/lexer"
	"github.com/vektah/gqlparser/v2/parser"
	"github.com/vektah/gqlparser/v2/validator"
	"github.com/vektah/gqlparser/v2/validator/core"
	"github.com/vektah/gqlparser/v2/validator/rules"

	"tenantry/internal/base/fault"
)

const (
	// A parsed document takes some fifty times the memory of its text.
	cachedTextBytes   = 1 << 20
	largestCachedText = 32 << 10
	maxErrors         = 20
)

// knownDocument has passed validation. Running it costs its merges each time, so they are charged each time.
type knownDocument struct {
	*ast.QueryDocument
	merges int
}

func newDocumentCache() *otter.Cache[string, knownDocument] {
	return otter.Must(&otter.Options[string, knownDocument]{
		MaximumWeight: cachedTextBytes,
		Weigher:       func(text string, _ knownDocument) uint32 { return uint32(len(text)) + 100 },
	})
}

// document returns the parsed and validated document. The limits on its shape come before validation, because
// validating is what a hostile shape makes slow.
func (e *Engine) document(ctx context.Context, text string, budget *Budget) (*ast.QueryDocument, gqlerror.List) {
	if known, ok := e.documents.GetIfPresent(text); ok {
		if err := budget.chargeMerges(known.merges); err != nil {
			return nil, e.Refuse(ctx, err)
		}
		return known.QueryDocument, nil
	}
	if err := budget.chargeTokens(text); err != nil {
		return nil, e.Refuse(ctx, err)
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
	earlierMerges := budget.merges
	if err := budget.chargeShape(document); err != nil {
		return nil, e.Refuse(ctx, err)
	}
	if errs := validate(e.schema.Schema(), document); errs != nil {
		return nil, errs
	}
	if len(text) <= largestCachedText {
		e.documents.Set(text, knownDocument{document, budget.merges - earlierMerges})
	}
	return document, nil
}

// chargeTokens reads a document's tokens without keeping them. It leaves a syntax error to the parser.
func (b *Budget) chargeTokens(text string) error {
	tokens := lexer.New(&ast.Source{Input: text})
	for {
		token, err := tokens.ReadToken()
		if err != nil || token.Kind == lexer.EOF {
			return nil
		}
		if b.tokens++; b.tokens > maxRequestTokens {
			return tooLarge("A document holds at most %d tokens, and the documents of a request %d together.", MaxTokens, maxRequestTokens)
		}
		if token.Kind == lexer.Name && len(token.Value) > MaxNameLength {
			return tooLarge("The name %.40q… is longer than %d characters.", token.Value, MaxNameLength)
		}
	}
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
	standard := rules.NewDefaultRules()
	// Suggesting an enum value takes time in proportion to the text given, which may be a megabyte.
	standard.ReplaceRule(rules.ValuesOfCorrectTypeRule.Name, rules.ValuesOfCorrectTypeRuleWithoutSuggestions.RuleFunc)
	standard.AddRule("IntegerLiterals", integerLiterals)
	for _, rule := range standard.GetInner() {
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
