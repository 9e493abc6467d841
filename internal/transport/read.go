package transport

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"mime"
	"net/http"
	"strings"
	"unicode/utf8"

	"tenantry/internal/engine"
	"tenantry/internal/fault"
)

// MaxBody is the most bytes in a request's body, an upload aside.
const MaxBody = 1 << 20

// incoming is the operations of one request.
type incoming struct {
	operations []*engine.Params
	isArray    bool
}

func readRequest(w http.ResponseWriter, r *http.Request) (in incoming, failure *httpError) {
	switch r.Method {
	case http.MethodGet:
		in, failure = readQueryString(r)
	case http.MethodPost:
		in, failure = readBody(w, r)
	default:
		w.Header().Set("Allow", "GET, POST")
		failure = &httpError{http.StatusMethodNotAllowed, fault.New(fault.BadInput, "Use GET or POST.")}
	}
	if failure != nil {
		return in, failure
	}
	for _, params := range in.operations {
		if params == nil || (params.Query == "" && !in.isArray) {
			return in, badRequest("The request has no `query`.")
		}
	}
	return in, nil
}

func readQueryString(r *http.Request) (incoming, *httpError) {
	values := r.URL.Query()
	params := &engine.Params{Query: values.Get("query"), OperationName: values.Get("operationName")}
	if !utf8.ValidString(params.Query) {
		return incoming{}, badRequest("`query` is not valid UTF-8.")
	}
	for name, into := range map[string]*map[string]any{"variables": &params.Variables, "extensions": &params.Extensions} {
		if text := values.Get(name); text != "" {
			if failure := decodeJSON("`"+name+"`", []byte(text), into); failure != nil {
				return incoming{}, failure
			}
		}
	}
	return incoming{operations: []*engine.Params{params}}, nil
}

func readBody(w http.ResponseWriter, r *http.Request) (incoming, *httpError) {
	if !isJSON(r.Header.Get("Content-Type")) {
		return incoming{}, &httpError{http.StatusUnsupportedMediaType, fault.New(fault.BadInput, "Send the body as application/json, in UTF-8.")}
	}
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, MaxBody))
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return incoming{}, &httpError{http.StatusRequestEntityTooLarge, fault.New(fault.TooLarge, "The body is larger than 1 MiB.")}
	}
	if err != nil {
		return incoming{}, badRequest("The body did not arrive whole.")
	}
	return decodeOperations(body)
}

func isJSON(contentType string) bool {
	if contentType == jsonType {
		return true
	}
	mediaType, options, err := mime.ParseMediaType(contentType)
	return err == nil && mediaType == jsonType && (options["charset"] == "" || strings.EqualFold(options["charset"], "utf-8"))
}

func decodeOperations(body []byte) (incoming, *httpError) {
	in := incoming{isArray: bytes.HasPrefix(bytes.TrimSpace(body), []byte("["))}
	if !in.isArray {
		in.operations = make([]*engine.Params, 1)
		return in, decodeJSON("The body", body, &in.operations[0])
	}
	if failure := decodeJSON("The body", body, &in.operations); failure != nil {
		return in, failure
	}
	if len(in.operations) > engine.MaxOperations {
		return in, &httpError{http.StatusRequestEntityTooLarge, fault.New(fault.TooLarge, "An array holds at most %d operations.", engine.MaxOperations)}
	}
	if len(in.operations) == 0 {
		return in, badRequest("The array holds no operation.")
	}
	return in, nil
}

// decodeJSON keeps numbers exact, and refuses invalid UTF-8, which the decoder would silently replace.
func decodeJSON[T any](what string, data []byte, into *T) *httpError {
	if !utf8.Valid(data) {
		return badRequest("%s is not valid UTF-8.", what)
	}
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	err := decoder.Decode(into)
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return badRequest("%s has a JSON %s where none belongs, at %q.", what, mismatch.Value, mismatch.Field)
	}
	if err != nil {
		return badRequest("%s is not valid JSON: %v.", what, err)
	}
	if len(bytes.TrimSpace(data[decoder.InputOffset():])) > 0 {
		return badRequest("%s goes on after its JSON value.", what)
	}
	return nil
}
