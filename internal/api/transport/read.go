package transport

import (
	"bytes"
	"errors"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"
	"unicode/utf8"

	"tenantry/internal/api/engine"
	"tenantry/internal/base/fault"
)

// MaxBody is the most bytes in a request's body, an upload aside.
const MaxBody = 1 << 20

// incoming is the operations of one request.
type incoming struct {
	operations []*engine.Params
	isArray    bool
	files      []file
}

func (h *Handler) readRequest(w http.ResponseWriter, r *http.Request) (in incoming, failure *httpError) {
	switch r.Method {
	case http.MethodGet:
		in, failure = readQueryString(r)
	case http.MethodPost:
		in, failure = h.readBody(w, r)
	default:
		w.Header().Set("Allow", "GET, POST")
		failure = &httpError{http.StatusMethodNotAllowed, fault.New(fault.BadInput, "Use GET or POST.")}
	}
	if failure != nil {
		return in, failure
	}
	for _, params := range in.operations {
		if params == nil || (params.Query == "" && !params.IsPersisted() && !in.isArray) {
			return in, badRequest("The request has no `query`.")
		}
	}
	return in, nil
}

func readQueryString(r *http.Request) (incoming, *httpError) {
	if len(r.URL.RawQuery) > MaxBody {
		return incoming{}, tooLarge("The query string is larger than 1 MiB.")
	}
	values, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return incoming{}, badRequest("The query string cannot be read: %.200s.", err.Error())
	}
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

func (h *Handler) readBody(w http.ResponseWriter, r *http.Request) (incoming, *httpError) {
	contentType := r.Header.Get("Content-Type")
	if isJSON(contentType) {
		body, failure := readAtMost(r.Body, MaxBody, "The body is larger than 1 MiB.")
		if failure != nil {
			return incoming{}, failure
		}
		return decodeOperations("The body", body)
	}
	if mediaType, options, _ := mime.ParseMediaType(contentType); mediaType == "multipart/form-data" {
		// The server's own read timeout is sized for a JSON body. Inside the process there is no deadline to set.
		_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(4 * h.Config.ClientTimeout))
		return readMultipart(w, r, options["boundary"])
	}
	return incoming{}, &httpError{http.StatusUnsupportedMediaType, fault.New(fault.BadInput,
		"Send the body as application/json in UTF-8, or as multipart/form-data with a file.")}
}

func readAtMost(from io.Reader, limit int, complaint string) ([]byte, *httpError) {
	data, err := io.ReadAll(io.LimitReader(from, int64(limit)+1))
	if err != nil {
		return nil, readFailure(err)
	}
	if len(data) > limit {
		return nil, tooLarge("%s", complaint)
	}
	return data, nil
}

func readFailure(err error) *httpError {
	if _, over := errors.AsType[*http.MaxBytesError](err); over || errors.Is(err, multipart.ErrMessageTooLarge) {
		return tooLarge("The multipart body is too large.")
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return &httpError{http.StatusRequestTimeout, fault.New(fault.BadInput, "The body did not arrive in time.")}
	}
	return badRequest("The body is malformed or did not arrive whole.")
}

func isJSON(contentType string) bool {
	if contentType == jsonType {
		return true
	}
	mediaType, options, err := mime.ParseMediaType(contentType)
	return err == nil && mediaType == jsonType && (options["charset"] == "" || strings.EqualFold(options["charset"], "utf-8"))
}

func decodeOperations(what string, body []byte) (incoming, *httpError) {
	in := incoming{isArray: bytes.HasPrefix(bytes.TrimSpace(body), []byte("["))}
	if !in.isArray {
		in.operations = make([]*engine.Params, 1)
		return in, decodeJSON(what, body, &in.operations[0])
	}
	if failure := decodeJSON(what, body, &in.operations); failure != nil {
		return in, failure
	}
	if len(in.operations) > engine.MaxOperations {
		return in, tooLarge("An array holds at most %d operations.", engine.MaxOperations)
	}
	if len(in.operations) == 0 {
		return in, badRequest("The array holds no operation.")
	}
	return in, nil
}
