package engine

import (
	"slices"

	"github.com/vektah/gqlparser/v2/ast"

	"tenantry/internal/fault"
)

// shape walks a document that has not been validated, as if its fragments were written out and its repeated fields
// merged. Every step is charged to the budget, so the walk ends early on a document that would explode.
type shape struct {
	*Budget
	fragments map[string]*ast.FragmentDefinition
}

func (b *Budget) chargeShape(document *ast.QueryDocument) error {
	if len(document.Operations)+len(document.Fragments) > maxDefinitions {
		return tooLarge("A document holds at most %d operations and fragments.", maxDefinitions)
	}
	s := shape{b, make(map[string]*ast.FragmentDefinition, len(document.Fragments))}
	for _, fragment := range slices.Backward(document.Fragments) { // of two with one name, the validator uses the first
		s.fragments[fragment.Name] = fragment
	}
	for _, op := range document.Operations {
		for _, variable := range op.VariableDefinitions {
			if err := checkDirectives(variable.Directives); err != nil {
				return err
			}
		}
		if err := s.definition(op.Directives, op.SelectionSet); err != nil {
			return err
		}
	}
	for _, fragment := range document.Fragments {
		if err := s.definition(fragment.Directives, fragment.SelectionSet); err != nil {
			return err
		}
	}
	return nil
}

func (s shape) definition(directives ast.DirectiveList, set ast.SelectionSet) error {
	if err := checkDirectives(directives); err != nil {
		return err
	}
	return s.walk([]ast.SelectionSet{set}, 1)
}

// selection is the fields that answer in one object, by response name.
type selection struct {
	names   []string
	fields  map[string][]*ast.Field
	spreads int
}

func (s shape) walk(sets []ast.SelectionSet, depth int) error {
	if depth > MaxDepth {
		return tooLarge("Fields nest more than %d deep.", MaxDepth)
	}
	merged := selection{fields: map[string][]*ast.Field{}}
	for _, set := range sets {
		if err := s.collect(set, &merged, nil); err != nil {
			return err
		}
	}
	// The validator compares each fragment with each other one and with each field, and repeated fields pairwise.
	s.comparisons += merged.spreads * (merged.spreads + len(merged.names))
	for _, name := range merged.names {
		repeats := len(merged.fields[name])
		if s.comparisons += repeats * (repeats - 1) / 2; s.comparisons > maxComparisons {
			return tooLarge("The request repeats too many fields and fragments.")
		}
		var children []ast.SelectionSet
		for _, field := range merged.fields[name] {
			if len(field.SelectionSet) > 0 {
				children = append(children, field.SelectionSet)
			}
		}
		if children != nil {
			if err := s.walk(children, depth+1); err != nil {
				return err
			}
		}
	}
	return nil
}

// collect adds a set's fields to the selection. inside lists the fragments that are being written out.
func (s shape) collect(set ast.SelectionSet, into *selection, inside []string) error {
	for _, item := range set {
		if s.expansion++; s.expansion > maxExpansion {
			return tooLarge("With its fragments written out, the request has more than %d fields.", maxExpansion)
		}
		var err error
		switch item := item.(type) {
		case *ast.Field:
			err = into.add(item)
		case *ast.InlineFragment:
			if err = checkDirectives(item.Directives); err == nil {
				err = s.collect(item.SelectionSet, into, inside)
			}
		case *ast.FragmentSpread:
			err = s.spread(item, into, inside)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s shape) spread(spread *ast.FragmentSpread, into *selection, inside []string) error {
	if slices.Contains(inside, spread.Name) {
		return fault.Invalid("query", "The fragment %.80q spreads itself.", spread.Name)
	}
	fragment := s.fragments[spread.Name]
	if err := checkDirectives(spread.Directives); err != nil || fragment == nil {
		return err // the validator reports an unknown fragment
	}
	into.spreads++
	s.expansion += len(inside) / 16 // for the search above, in a long chain
	return s.collect(fragment.SelectionSet, into, append(inside, spread.Name))
}

func (into *selection) add(field *ast.Field) error {
	same := append(into.fields[field.Alias], field)
	if len(same) == 1 {
		into.names = append(into.names, field.Alias)
	}
	if into.fields[field.Alias] = same; len(same) > MaxRepeats {
		return tooLarge("The field %.80q is repeated more than %d times in one selection.", field.Alias, MaxRepeats)
	}
	return checkDirectives(field.Directives)
}

func checkDirectives(directives ast.DirectiveList) error {
	if len(directives) > MaxDirectives {
		return tooLarge("At most %d directives may stand in one place.", MaxDirectives)
	}
	if directives.ForName("defer") != nil {
		return fault.Invalid("query", "@defer is not supported.")
	}
	return nil
}
