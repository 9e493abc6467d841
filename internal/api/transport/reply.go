package transport

import (
	"encoding/json"
	"mime"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/vektah/gqlparser/v2/gqlerror"

	"tenantry/internal/api/engine"
	"tenantry/internal/base/fault"
	"tenantry/internal/core/preview"
)

const (
	jsonType    = "application/json"
	graphQLType = "application/graphql-response+json"
)

// reply answers in the media type that the client prefers.
type reply struct {
	w         http.ResponseWriter
	mediaType string
	// timeout is how long the client may take over each write.
	timeout time.Duration
}

func newReply(w http.ResponseWriter, r *http.Request, timeout time.Duration) reply {
	out, accept := reply{w, jsonType, timeout}, r.Header.Get("Accept")
	if !strings.Contains(accept, graphQLType) && !acceptsStream(r) {
		return out
	}
	best := 0.0
	for offer := range strings.SplitSeq(accept, ",") {
		mediaType, options, _ := mime.ParseMediaType(offer)
		quality, err := strconv.ParseFloat(options["q"], 64)
		if err != nil {
			quality = 1
		}
		if (mediaType == jsonType || mediaType == graphQLType || mediaType == streamType) && quality > best {
			out.mediaType, best = mediaType, quality
		}
	}
	return out
}

// answer sends the answer of a request that ran.
func (out reply) answer(body []byte) {
	if out.mediaType != streamType {
		out.sendJSON(http.StatusOK, body)
		return
	}
	out.start(http.StatusOK, streamType)
	_ = out.write(append(nextEvent(body), completeEvent...)) // fails only when the client has gone
}

// refuse answers a request that never ran. Clients of plain JSON and of streams expect 200 even then.
func (out reply) refuse(errs gqlerror.List) {
	if out.mediaType == graphQLType {
		out.sendJSON(http.StatusBadRequest, encodeErrors(errs))
	} else {
		out.answer(encodeErrors(errs))
	}
}

func (out reply) sendJSON(status int, body []byte) {
	if out.mediaType == graphQLType {
		out.start(status, graphQLType)
	} else {
		out.start(status, jsonType)
	}
	_ = out.write(body) // fails only when the client has gone
}

func (out reply) start(status int, mediaType string) {
	header := out.w.Header()
	header.Set("Content-Type", mediaType+"; charset=utf-8")
	header.Set("Cache-Control", "no-store") // a revoke must not be hidden by a cached answer
	if mediaType == streamType {
		header.Set("X-Accel-Buffering", "no") // or nginx would hold events back
	}
	out.w.WriteHeader(status)
}

func (out reply) write(text []byte) error {
	_ = http.NewResponseController(out.w).SetWriteDeadline(time.Now().Add(out.timeout)) // a caller inside the process has none
	_, err := out.w.Write(text)
	return err
}

// extensions is what an answer says beside its data and errors.
type extensions struct {
	*preview.Report
	Warnings []fault.Warning `json:"warnings,omitempty"`
}

func encodeJSON[T gqlerror.List | extensions](value T) []byte {
	text, _ := json.Marshal(value) // plain data always encodes
	return text
}

func encodeErrors(errs gqlerror.List) []byte {
	return encodeResponse(nil, engine.Response{Errors: errs})
}

// encodeResponse appends a response to body. An operation that never ran has no `data` key.
func encodeResponse(body []byte, response engine.Response) []byte {
	body = append(body, '{')
	if len(response.Errors) > 0 {
		body = append(append(body, `"errors":`...), encodeJSON(response.Errors)...)
		if response.Data != nil {
			body = append(body, ',')
		}
	}
	if response.Data != nil {
		body = append(append(body, `"data":`...), response.Data...)
	}
	if response.Preview != nil || len(response.Warnings) > 0 {
		body = append(append(body, `,"extensions":`...), encodeJSON(extensions{response.Preview, response.Warnings})...)
	}
	return append(body, '}')
}

func encodeArray(responses []engine.Response) []byte {
	body := []byte{'['}
	for i, response := range responses {
		if i > 0 {
			body = append(body, ',')
		}
		body = encodeResponse(body, response)
	}
	return append(body, ']')
}
