package engine

import (
	"cmp"
	"strings"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"

	"tenantry/internal/base/page"
)

// assumedLength is the length charged for a list of objects that has no page size.
const assumedLength = 10

// assumedLengths overrides it, by Type.field. Introspection is charged about what this schema really returns.
var assumedLengths = map[string]int{
	"Query.permissions": 100, "Query.eventTypes": 100, "AuditEvent.changes": 3, "ImportRow.changes": 3, "Account.myApplications": 50,
	"Member.rolesByGroup": 5,
	"__Schema.types":      150, "__Schema.directives": 20, "__Directive.args": 2, "__Field.args": 2,
	"__Type.fields": 6, "__Type.inputFields": 2, "__Type.enumValues": 2, "__Type.interfaces": 1, "__Type.possibleTypes": 1,
}

// surcharges are charged as so many objects, for fields that go through every member whatever they return.
var surcharges = map[string]int{"whoCan": 500, "memberExport": 5000, "auditExport": 5000}

// nameBytesPerField makes a long alias count as several fields, since the answer repeats it for every object.
const nameBytesPerField = 32

// cost counts the objects and fields that a valid operation can return. Each step charges at least one field, so
// the walk ends early on an operation that is too large.
type cost struct {
	*tally
	variables map[string]any
}

func (b *Budget) chargeCost(op *Operation) error {
	return cost{&b.tally, op.variables}.walk(op.definition.SelectionSet, 1, 0)
}

// walk charges a selection that is answered for so many objects, whose connection has this page size.
func (c cost) walk(set ast.SelectionSet, objects, pageSize int) error {
	for _, item := range set {
		if err := c.charge(0, objects); err != nil {
			return err
		}
		var err error
		switch item := item.(type) {
		case *ast.Field:
			err = c.field(item, objects, pageSize)
		case *ast.InlineFragment:
			err = c.fragment(item.Directives, item.SelectionSet, objects, pageSize)
		case *ast.FragmentSpread:
			err = c.fragment(item.Directives, item.Definition.SelectionSet, objects, pageSize)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (c cost) charge(objects, fields int) error {
	if c.objects += objects; c.objects > MaxObjects {
		return tooLarge("The request could return more than %d objects. Ask for smaller pages or fewer nested lists.", MaxObjects)
	}
	if c.fields += fields; c.fields > MaxFields {
		return tooLarge("The request could return more than %d fields. Ask for smaller pages or fewer fields.", MaxFields)
	}
	return nil
}

func (c cost) fragment(directives ast.DirectiveList, set ast.SelectionSet, objects, pageSize int) error {
	if err := c.conditions(directives); err != nil {
		return err
	}
	return c.walk(set, objects, pageSize)
}

func (c cost) field(field *ast.Field, parents, pageSize int) error {
	owner := field.ObjectDefinition.Name
	if owner == "Mutation" && field.Name != "__typename" {
		if c.mutations++; c.mutations > MaxMutations {
			return tooLarge("A request holds at most %d mutations.", MaxMutations)
		}
	}
	if err := c.conditions(field.Directives); err != nil {
		return err
	}
	if err := c.arguments(field.Arguments, parents); err != nil {
		return err
	}
	if err := c.charge(parents*surcharges[field.Name], parents*(len(field.Alias)/nameBytesPerField)); err != nil {
		return err
	}

	length := 1
	switch {
	case field.Definition.Type.Elem == nil:
	case isUnpaged(field):
		length = assumedLengthOf(field)
	case owner == "Query":
		length = c.listLength(field.Arguments.ForName("inputs").Value)
		if c.checks += length; c.checks > MaxChecks {
			return tooLarge("A request holds at most %d items in `checks`.", MaxChecks)
		}
	default:
		length = pageSize
	}
	return c.items(field, parents*max(length, 1))
}

// items charges so many values of a field's type.
func (c cost) items(field *ast.Field, count int) error {
	if len(field.SelectionSet) == 0 {
		if field.Definition.Type.Elem == nil {
			return nil
		}
		return c.charge(0, count)
	}
	if err := c.charge(count, 0); err != nil {
		return err
	}
	size, err := c.pageSize(field)
	if err != nil {
		return err
	}
	return c.walk(field.SelectionSet, count, size)
}

// isUnpaged reports whether the request leaves a list field's length open.
func isUnpaged(field *ast.Field) bool {
	owner := field.ObjectDefinition.Name
	return !strings.HasSuffix(owner, "Connection") && (owner != "Query" || field.Name != "checks")
}

func assumedLengthOf(field *ast.Field) int {
	return cmp.Or(assumedLengths[field.ObjectDefinition.Name+"."+field.Name], assumedLength)
}

func (c cost) listLength(value *ast.Value) int {
	if value.Kind == ast.ListValue {
		return len(value.Children)
	}
	if list, ok := c.variables[value.Raw].([]any); ok && value.Kind == ast.Variable {
		return len(list)
	}
	return 1 // a lone item stands for a list of one
}

func (c cost) pageSize(field *ast.Field) (int, error) {
	for _, argument := range field.Arguments {
		if argument.Name != "first" && argument.Name != "last" {
			continue
		}
		value, err := argument.Value.Value(c.variables)
		if err == nil && value == nil {
			continue
		}
		// A value that cannot be read is refused when the field runs, before it returns anything.
		size, _ := graphql.UnmarshalInt(value)
		if size > page.MaxSize {
			return 0, page.TooLarge(argument.Name)
		}
		return size, nil
	}
	return page.DefaultSize, nil
}
