package transport

import (
	"encoding/json"
	"mime"
	"net/http"
	"strconv"
	"strings"

	"tenantry/internal/engine"
)

const (
	jsonType    = "application/json"
	graphQLType = "application/graphql-response+json"
)

// reply answers in the media type that the client prefers.
type reply struct {
	w         http.ResponseWriter
	mediaType string
}

func newReply(w http.ResponseWriter, r *http.Request) reply {
	out, accept := reply{w, jsonType}, r.Header.Get("Accept")
	if !strings.Contains(accept, graphQLType) {
		return out
	}
	best := 0.0
	for offer := range strings.SplitSeq(accept, ",") {
		mediaType, options, _ := mime.ParseMediaType(offer)
		quality, err := strconv.ParseFloat(options["q"], 64)
		if err != nil {
			quality = 1
		}
		if (mediaType == jsonType || mediaType == graphQLType) && quality > best {
			out.mediaType, best = mediaType, quality
		}
	}
	return out
}

// refusalStatus is the status of an operation that never ran. Clients of plain JSON expect 200 even then.
func (out reply) refusalStatus() int {
	if out.mediaType == graphQLType {
		return http.StatusBadRequest
	}
	return http.StatusOK
}

func (out reply) send(status int, body []byte) {
	header := out.w.Header()
	header.Set("Content-Type", out.mediaType+"; charset=utf-8")
	header.Set("Cache-Control", "no-store") // a revoke must not be hidden by a cached answer
	out.w.WriteHeader(status)
	_, _ = out.w.Write(body) // fails only when the client has gone
}

// encodeResponse appends a response to body. An operation that never ran has no `data` key.
func encodeResponse(body []byte, response engine.Response) []byte {
	body = append(body, '{')
	if len(response.Errors) > 0 {
		errs, _ := json.Marshal(response.Errors) // plain data always encodes
		body = append(append(body, `"errors":`...), errs...)
		if response.Data != nil {
			body = append(body, ',')
		}
	}
	if response.Data != nil {
		body = append(append(body, `"data":`...), response.Data...)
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
