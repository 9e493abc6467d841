package engine

import (
	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"

	"tenantry/internal/base/fault"
)

// valueBytes is charged for each value, on top of its text.
const valueBytes = 16

// arguments charges what a field reads each time it runs, so that one large variable cannot be used without end.
func (c cost) arguments(arguments ast.ArgumentList, runs int) error {
	for _, argument := range arguments {
		size, err := c.literalSize(argument.Value)
		if err != nil {
			return err
		}
		if c.inputBytes += size * runs; c.inputBytes > MaxInputBytes {
			return tooLarge("Counted at each use, the request's arguments come to more than 8 MiB.")
		}
		if c.uploadBytes > MaxUploadBytes {
			return tooLarge("Counted at each use, the request's files come to more than 10 MiB.")
		}
	}
	return nil
}

// conditions checks the arguments of @skip and @include.
func (c cost) conditions(directives ast.DirectiveList) error {
	for _, directive := range directives {
		if err := c.arguments(directive.Arguments, 1); err != nil {
			return err
		}
	}
	return nil
}

func (c cost) literalSize(value *ast.Value) (int, error) {
	if value.Kind == ast.Variable {
		given, isGiven := c.variables[value.Raw]
		// A default lets a nullable variable stand where null may not, and the validator leaves an explicit null to us.
		if isGiven && given == nil && value.ExpectedType != nil && value.ExpectedType.NonNull {
			return 0, fault.Invalid(value.Raw, "$%s cannot be null where it is used.", value.Raw)
		}
		return c.variableSize(given), nil
	}
	total := valueBytes + len(value.Raw)
	for _, child := range value.Children {
		size, err := c.literalSize(child.Value)
		if err != nil {
			return 0, err
		}
		total += size
	}
	return total, nil
}

func (c cost) variableSize(value any) int {
	size := 0
	eachValue(value, func(value any) {
		size += valueBytes
		switch value := value.(type) {
		case string:
			size += len(value)
		case graphql.Upload:
			c.uploadBytes += int(value.Size)
		}
	})
	return size
}

// eachValue visits a variable's value and every value inside it.
func eachValue(value any, visit func(any)) {
	visit(value)
	switch value := value.(type) {
	case []any:
		for _, item := range value {
			eachValue(item, visit)
		}
	case map[string]any:
		for _, item := range value {
			eachValue(item, visit)
		}
	}
}
