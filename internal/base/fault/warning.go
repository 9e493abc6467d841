package fault

import "context"

// Warning tells the caller of a step that succeeded what it left undone. It goes in `extensions.warnings`.
type Warning struct {
	Code    WarningCode `json:"code"`
	Message string      `json:"message"`
	// Path holds the step's response name.
	Path []string `json:"path"`
}

// WarningCode is as stable as a Code.
type WarningCode string

// NotEverywhere says that a removal did not reach some sub-account where the person has something.
const NotEverywhere WarningCode = "NOT_EVERYWHERE"

type warningsKey struct{}

// WithWarnings returns a context for one step, whose warnings are appended to a list.
func WithWarnings(ctx context.Context, into *[]Warning) context.Context {
	return context.WithValue(ctx, warningsKey{}, into)
}

// Warn adds a warning to the context's step, if it has one.
func Warn(ctx context.Context, code WarningCode, message string) {
	if into, ok := ctx.Value(warningsKey{}).(*[]Warning); ok {
		*into = append(*into, Warning{Code: code, Message: message})
	}
}
