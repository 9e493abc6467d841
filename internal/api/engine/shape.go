package engine

import (
	"slices"

	"github.com/vektah/gqlparser/v2/ast"

	"tenantry/internal/base/fault"
)

// shape walks a document that has not been validated, as if its fragments were written out and its repeated fields
// merged. Every step is charged to the budget, so the walk ends early on a document that would explode.
type shape struct {
	*Budget
	fragments map[string]*ast.FragmentDefinition
	// variables is how many the operation being walked defines.
	variables int
}

func (b *Budget) chargeShape(document *ast.QueryDocument) error {
	if len(document.Operations)+len(document.Fragments) > maxDefinitions {
		return tooLarge("A document holds at most %d operations and fragments.", maxDefinitions)
	}
	s := shape{Budget: b, fragments: make(map[string]*ast.FragmentDefinition, len(document.Fragments))}
	for _, fragment := range slices.Backward(document.Fragments) { // of two with one name, the validator uses the first
		s.fragments[fragment.Name] = fragment
	}
	for _, op := range document.Operations {
		s.variables = len(op.VariableDefinitions)
		for _, variable := range op.VariableDefinitions {
			if err := s.variable(variable); err != nil {
				return err
			}
		}
		if err := s.definition(op.Directives, op.SelectionSet); err != nil {
			return err
		}
	}
	s.variables = 0
	for _, fragment := range document.Fragments {
		if err := s.definition(fragment.Directives, fragment.SelectionSet); err != nil {
			return err
		}
	}
	return nil
}

func (s shape) definition(directives ast.DirectiveList, set ast.SelectionSet) error {
	if err := s.directives(directives); err != nil {
		return err
	}
	return s.walk([]ast.SelectionSet{set}, 1)
}

// selection is the fields that answer in one object, by response name.
type selection struct {
	names   []string
	fields  map[string][]*ast.Field
	spreads int
	// values counts the argument values of each name's fields.
	values map[string]int
}

func (s shape) walk(sets []ast.SelectionSet, depth int) error {
	if depth > MaxDepth {
		return tooLarge("Fields nest more than %d deep.", MaxDepth)
	}
	merged := selection{fields: map[string][]*ast.Field{}, values: map[string]int{}}
	for _, set := range sets {
		if err := s.collect(set, &merged, nil); err != nil {
			return err
		}
	}
	// The validator compares each fragment with each other one and with each field, and repeated fields pairwise.
	s.comparisons += merged.spreads * (merged.spreads + len(merged.names))
	if depth > 1 {
		if err := merged.checkCopies(); err != nil {
			return err
		}
	}
	for _, name := range merged.names {
		repeats := len(merged.fields[name])
		if s.comparisons += (repeats + merged.values[name]) * (repeats - 1) / 2; s.comparisons > maxComparisons {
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

// checkCopies refuses one plain value under a flood of aliases. Nothing can stop an object that has begun to
// answer, however long that value turns out to be.
func (merged *selection) checkCopies() error {
	if len(merged.names) <= MaxRepeats {
		return nil
	}
	copies := map[string]int{}
	for _, name := range merged.names {
		if field := merged.fields[name][0]; len(field.SelectionSet) == 0 && len(field.Arguments) == 0 {
			if copies[field.Name]++; copies[field.Name] > MaxRepeats {
				return tooLarge("The field %.80q has more than %d aliases in one selection.", field.Name, MaxRepeats)
			}
		}
	}
	return nil
}

// collect adds a set's fields to the selection. inside lists the fragments that are being written out.
func (s shape) collect(set ast.SelectionSet, into *selection, inside []string) error {
	earlier := len(into.names)
	for _, item := range set {
		if s.expansion++; s.expansion > maxExpansion {
			return tooLarge("With its fragments written out, the request has more than %d fields.", maxExpansion)
		}
		var err error
		switch item := item.(type) {
		case *ast.Field:
			err = s.field(item, into)
		case *ast.InlineFragment:
			if err = s.directives(item.Directives); err == nil {
				err = s.collect(item.SelectionSet, into, inside)
			}
		case *ast.FragmentSpread:
			err = s.spread(item, into, inside)
		}
		if err != nil {
			return err
		}
	}
	// The executor searches the names so far for each field, and again at each fragment around it.
	return s.chargeMerges(max(len(set), len(into.names)-earlier) * len(into.names) / 2)
}

func (s shape) spread(spread *ast.FragmentSpread, into *selection, inside []string) error {
	if slices.Contains(inside, spread.Name) {
		return fault.Invalid("query", "The fragment %.80q spreads itself.", spread.Name)
	}
	fragment := s.fragments[spread.Name]
	if err := s.directives(spread.Directives); err != nil || fragment == nil {
		return err // the validator reports an unknown fragment
	}
	into.spreads++
	s.expansion += len(inside) / 16 // for the search above, in a long chain
	return s.collect(fragment.SelectionSet, into, append(inside, spread.Name))
}

func (s shape) field(field *ast.Field, into *selection) error {
	same := append(into.fields[field.Alias], field)
	if len(same) == 1 {
		into.names = append(into.names, field.Alias)
	}
	if into.fields[field.Alias] = same; len(same) > MaxRepeats {
		return tooLarge("The field %.80q is repeated more than %d times in one selection.", field.Alias, MaxRepeats)
	}
	earlier := s.values
	if err := s.arguments(field.Arguments); err != nil {
		return err
	}
	if s.values > earlier {
		into.values[field.Alias] += s.values - earlier
	}
	return s.directives(field.Directives)
}

func (s shape) variable(variable *ast.VariableDefinition) error {
	depth := 0
	for t := variable.Type; t != nil; t = t.Elem {
		if depth++; depth > MaxDepth {
			return tooLarge("A variable's type nests more than %d deep.", MaxDepth)
		}
	}
	if variable.DefaultValue != nil {
		if err := s.value(variable.DefaultValue, 1); err != nil {
			return err
		}
	}
	return s.directives(variable.Directives)
}

func (s shape) directives(directives ast.DirectiveList) error {
	if len(directives) > MaxDirectives {
		return tooLarge("At most %d directives may stand in one place.", MaxDirectives)
	}
	for _, directive := range directives {
		if directive.Name == "defer" {
			return fault.Invalid("query", "@defer is not supported.")
		}
		s.expansion++
		if err := s.arguments(directive.Arguments); err != nil {
			return err
		}
	}
	return nil
}

func (s shape) arguments(arguments ast.ArgumentList) error {
	if len(arguments) > MaxArguments {
		return tooLarge("At most %d arguments may stand in one place.", MaxArguments)
	}
	for _, argument := range arguments {
		if err := s.value(argument.Value, 1); err != nil {
			return err
		}
	}
	return nil
}

func (s shape) value(value *ast.Value, depth int) error {
	switch s.values++; {
	case s.values > maxValues:
		return tooLarge("With its fragments written out, the request has more than %d argument values.", maxValues)
	case depth > MaxDepth:
		return tooLarge("An argument's value nests more than %d deep.", MaxDepth)
	case value.Kind == ast.ObjectValue && len(value.Children) > MaxArguments:
		return tooLarge("An input object has at most %d fields.", MaxArguments)
	case value.Kind == ast.Variable:
		return s.chargeMerges(s.variables / 2) // the validator searches the definitions for each use
	}
	for _, child := range value.Children {
		if err := s.value(child.Value, depth+1); err != nil {
			return err
		}
	}
	return nil
}
