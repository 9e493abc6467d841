package transport

import (
	stdjson "encoding/json"
	"errors"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

var jsonOptions = json.JoinOptions(jsontext.AllowDuplicateNames(true), json.WithUnmarshalers(json.UnmarshalFromFunc(readVariables)))

// decodeJSON keeps numbers exact, and refuses invalid UTF-8 and escapes for half a character. It uses the second
// version of encoding/json, which does that by itself and in a third of the time.
func decodeJSON[T any](what string, data []byte, into *T) *httpError {
	err := json.Unmarshal(data, into, jsonOptions)
	if err == nil {
		return nil
	}
	syntax, isSyntax := errors.AsType[*jsontext.SyntacticError](err)
	if mismatch, ok := errors.AsType[*json.SemanticError](err); ok && !isSyntax {
		return badRequest("%s has a JSON value of the wrong type at %.80q.", what, string(mismatch.JSONPointer))
	}
	if isSyntax {
		err = syntax.Err // without the path, which can be as long as the input
	}
	switch cause := err.Error(); {
	case strings.Contains(cause, "exceeded max depth"):
		return tooLarge("%s nests too deep.", what)
	case strings.Contains(cause, "UTF-8"), strings.Contains(cause, "surrogate"):
		return badRequest("%s is not valid UTF-8.", what)
	case strings.Contains(cause, "after top-level value"):
		return badRequest("%s goes on after its JSON value.", what)
	default:
		return badRequest("%s is not valid JSON: %.200s.", what, cause)
	}
}

// readVariables reads an object of any shape. The library's own way would round numbers to float64.
func readVariables(decoder *jsontext.Decoder, into *map[string]any) error {
	if decoder.PeekKind() != '{' {
		return json.SkipFunc // the library accepts null and refuses the rest
	}
	value, err := readValue(decoder)
	*into, _ = value.(map[string]any)
	return err
}

func readValue(decoder *jsontext.Decoder) (any, error) {
	token, err := decoder.ReadToken()
	if err != nil {
		return nil, err
	}
	switch token.Kind() {
	case '{':
		return readObject(decoder)
	case '[':
		return readList(decoder)
	case '"':
		return token.String(), nil
	case '0':
		return stdjson.Number(token.String()), nil
	case 'n':
		return nil, nil
	default:
		return token.Bool(), nil
	}
}

func readObject(decoder *jsontext.Decoder) (map[string]any, error) {
	object := map[string]any{}
	for {
		token, err := decoder.ReadToken()
		if err != nil || token.Kind() == '}' {
			return object, err
		}
		name := token.String() // now, since the next read voids the token
		if object[name], err = readValue(decoder); err != nil {
			return nil, err
		}
	}
}

func readList(decoder *jsontext.Decoder) ([]any, error) {
	list := []any{}
	for decoder.PeekKind() != ']' {
		item, err := readValue(decoder)
		if err != nil {
			return nil, err
		}
		list = append(list, item)
	}
	_, err := decoder.ReadToken()
	return list, err
}
