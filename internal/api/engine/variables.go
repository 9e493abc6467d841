package engine

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"
)

// variableValues checks an operation's variables, as decoded from JSON, against their types, and fills in defaults.
// It stands in for validator.VariableValues, whose reflection was a sixth of the cost of `checks`.
func variableValues(schema *ast.Schema, op *ast.OperationDefinition, given map[string]any) (map[string]any, *gqlerror.Error) {
	values := make(map[string]any, len(op.VariableDefinitions))
	for _, v := range op.VariableDefinitions {
		var problem *gqlerror.Error
		value, isGiven := given[v.Variable]
		switch {
		case isGiven:
			values[v.Variable], problem = checkValue(schema, v.Type, value)
		case v.DefaultValue != nil:
			var err error
			values[v.Variable], err = v.DefaultValue.Value(nil)
			problem = gqlerror.WrapIfUnwrapped(err)
		case v.Type.NonNull:
			problem = gqlerror.Errorf("must be defined")
		}
		if problem != nil {
			return nil, within(ast.PathName("variable"), within(ast.PathName(v.Variable), problem))
		}
	}
	return values, nil
}

// within puts a step before a problem's path. Paths are built on the way out, so a good value pays for none.
func within(step ast.PathElement, problem *gqlerror.Error) *gqlerror.Error {
	problem.Path = slices.Insert(problem.Path, 0, step)
	return problem
}

// checkValue returns the value with its integers in digits. It changes lists and objects in place.
func checkValue(schema *ast.Schema, t *ast.Type, value any) (_ any, problem *gqlerror.Error) {
	if value == nil {
		if t.NonNull {
			return nil, gqlerror.Errorf("cannot be null")
		}
		return nil, nil
	}
	if t.Elem != nil {
		items, isList := value.([]any)
		if !isList {
			items = []any{value} // a lone item stands for a list of one
		}
		for i, item := range items {
			if items[i], problem = checkValue(schema, t.Elem, item); problem != nil {
				return nil, within(ast.PathIndex(i), problem)
			}
		}
		if !isList {
			return items[0], nil
		}
		return value, nil
	}

	var fits bool
	text, isText := value.(string)
	switch t.NamedType {
	case "String":
		fits = isText
	case "ID":
		fits = isText || isInteger(value)
	case "Int", "Int64":
		if number, isNumber := value.(json.Number); !isNumber {
			fits = t.NamedType == "Int64" // which may come as text, and is then checked when its field reads it
		} else if number, fits = integer(t.NamedType, number); fits {
			return number, nil
		}
	case "Boolean":
		_, fits = value.(bool)
	default:
		switch definition := schema.Types[t.NamedType]; definition.Kind {
		case ast.InputObject:
			return value, checkObject(schema, definition, value)
		case ast.Enum:
			fits = definition.EnumValues.ForName(text) != nil
		default:
			fits = true // any other scalar is checked when its field reads it
		}
	}
	if !fits {
		return nil, gqlerror.Errorf("%s is not a valid %s", describe(value), t.NamedType)
	}
	return value, nil
}

func checkObject(schema *ast.Schema, definition *ast.Definition, value any) *gqlerror.Error {
	object, isObject := value.(map[string]any)
	if !isObject {
		return gqlerror.Errorf("%s is not a valid %s", describe(value), definition.Name)
	}
	var problem *gqlerror.Error
	known := 0
	for _, field := range definition.Fields {
		value, isGiven := object[field.Name]
		if isGiven {
			known++
			object[field.Name], problem = checkValue(schema, field.Type, value)
		} else if field.Type.NonNull && field.DefaultValue == nil {
			problem = gqlerror.Errorf("must be defined")
		}
		if problem != nil {
			problem = within(ast.PathName(field.Name), problem)
			break
		}
	}
	if known == len(object) {
		return problem
	}
	// A misspelt name is the likelier cause of a missing field, so it is reported first.
	for name := range object {
		// Clients often send back an object that they read, with its __typename.
		if name != "__typename" && definition.Fields.ForName(name) == nil {
			return within(ast.PathName(name), gqlerror.Errorf("unknown field"))
		}
	}
	return problem
}

func isInteger(value any) bool {
	number, _ := value.(json.Number)
	_, err := number.Int64()
	return err == nil
}

func describe(value any) string {
	switch value := value.(type) {
	case string:
		return fmt.Sprintf("%.80q", value)
	case json.Number, bool:
		return fmt.Sprintf("%.80v", value)
	case []any:
		return "a list"
	case map[string]any:
		return "an object"
	default:
		return "a file"
	}
}
