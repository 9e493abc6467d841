package engine

import (
	"encoding/json"
	"math"
	"strconv"
	"strings"

	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/validator/core"
)

// integer reads a number as an Int or an Int64 and writes it in digits, which is the one form that gqlgen and the cost
// walk read. JSON has no integers of its own, so 1.0 and 5e6 are as good as any.
func integer(typeName string, number json.Number) (_ json.Number, fits bool) {
	n, err := number.Int64()
	if err != nil {
		number = json.Number(inDigits(string(number)))
		n, err = number.Int64()
	}
	return number, err == nil && (typeName == "Int64" || (n >= math.MinInt32 && n <= math.MaxInt32))
}

// inDigits returns "" for a fraction or for more digits than an Int64 has. It works on the text, so that nothing is
// rounded and a huge exponent costs nothing.
func inDigits(number string) string {
	const maxDigits = 19
	unsigned := strings.TrimPrefix(number, "-")
	mantissa, exponent, hasExponent := strings.Cut(strings.ToLower(unsigned), "e")
	whole, fraction, _ := strings.Cut(mantissa, ".")
	digits := strings.TrimLeft(whole+fraction, "0")
	if digits == "" {
		return "0"
	}
	zeros, err := strconv.ParseInt(exponent, 10, 32)
	significant := strings.TrimRight(digits, "0")
	zeros += int64(len(digits) - len(significant) - len(fraction))
	if (hasExponent && err != nil) || zeros < 0 || zeros > int64(maxDigits-len(significant)) {
		return ""
	}
	return number[:len(number)-len(unsigned)] + significant + strings.Repeat("0", int(zeros))
}

// integerLiterals is a validation rule that holds literals and defaults to their type's range. It rewrites an Int64
// such as 5e6 in digits. An Int cannot be written so, by the standard rules.
func integerLiterals(observers *core.Events, addError core.AddErrFunc) {
	observers.OnValue(func(_ *core.Walker, value *ast.Value) {
		if value.Definition == nil || (value.Kind != ast.IntValue && value.Kind != ast.FloatValue) {
			return
		}
		name := value.Definition.Name
		if name != "Int64" && (name != "Int" || value.Kind != ast.IntValue) {
			return
		}
		if number, fits := integer(name, json.Number(value.Raw)); fits {
			value.Kind, value.Raw = ast.IntValue, string(number)
		} else {
			addError(core.Message("%.80s is not a valid %s.", value.Raw, name), core.At(value.Position))
		}
	})
}
