// Package api is the console's client of the GraphQL API. Its functions are generated from operations/.
package api

//go:generate go tool genqlient

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"mime/multipart"
	"net/http"
	"strings"

	"tenantry/internal/base/request"

	"github.com/Khan/genqlient/graphql"
)

// Client calls /graphql as one person. The request never leaves the process, and keeps its caller's context.
type Client struct {
	Handler http.Handler
	// Token is the person's session; "" for a visitor.
	Token string
	// View is a view-as session, which stands in for Token. Its answers set no cookies, since the browser's are staff's.
	View string
	// Once stands for one showing of a form. The same mutation under it runs only once, and repeats get its first answer.
	Once string
	// Browser is given the cookies that an answer sets.
	Browser http.ResponseWriter

	effects *Effects
}

// Effects is what an answer says beside its data: its warnings and, for a dry run, who gains and loses access.
type Effects struct {
	Changes   []AccessChange             `json:"accessChanges"`
	Truncated bool                       `json:"accessChangesTruncated"`
	Warnings  []struct{ Message string } `json:"warnings"`
}

// Gained lists the permissions that anyone would gain.
func (e Effects) Gained() (slugs []string) {
	for _, change := range e.Changes {
		slugs = append(slugs, change.Gained...)
	}
	return slugs
}

// AccessChange is what one person or key would gain and lose, in one application or in the account.
type AccessChange struct {
	UserID, APIKeyID, ApplicationID string
	Gained, Lost                    []string
}

// Reporting returns a client that stores the effects of its operation.
func (c Client) Reporting(effects *Effects) Client {
	c.effects = effects
	return c
}

// Upload is the content of a file. An operation that takes one names its variable $file.
type Upload []byte

// MarshalJSON leaves the place empty, since the file travels in a part of its own.
func (Upload) MarshalJSON() ([]byte, error) { return []byte("null"), nil }

// MakeRequest runs an operation. A refusal is returned as an *Error.
func (c Client) MakeRequest(ctx context.Context, operation *graphql.Request, response *graphql.Response) error {
	body, contentType, err := encode(operation)
	if err != nil {
		return err
	}
	r, err := http.NewRequestWithContext(ctx, http.MethodPost, "/graphql", bytes.NewReader(body))
	if err != nil {
		return err
	}
	r.Header.Set("Content-Type", contentType)
	if c.Once != "" && strings.HasPrefix(strings.TrimSpace(operation.Query), "mutation") && !strings.Contains(operation.Query, "@dryRun") {
		r.Header.Set("Idempotency-Key", c.keyOf(operation))
	}
	if c.View != "" {
		r.Header.Set("Authorization", "Bearer "+c.View)
	} else if c.Token != "" {
		r.AddCookie(&http.Cookie{Name: request.CookieName, Value: c.Token})
	}
	w := &recorder{header: http.Header{}}
	c.Handler.ServeHTTP(w, r)
	for _, cookie := range w.header.Values("Set-Cookie") {
		if c.View == "" {
			c.Browser.Header().Add("Set-Cookie", cookie)
		}
	}

	var answer struct {
		Data       json.RawMessage
		Extensions *Effects
		Errors     []struct {
			Message    string
			Extensions Error
		}
	}
	answer.Extensions = c.effects
	if err := json.Unmarshal(w.Bytes(), &answer); err != nil {
		return fmt.Errorf("read the answer to %s: %w", operation.OpName, err)
	}
	if len(answer.Errors) > 0 {
		refusal := answer.Errors[0].Extensions
		refusal.Message = answer.Errors[0].Message
		return &refusal
	}
	return json.Unmarshal(answer.Data, response.Data)
}

// keyOf gives each of a form's mutations a key of its own, and so too a form that was edited before it was sent again.
func (c Client) keyOf(operation *graphql.Request) string {
	hash := sha256.New()
	_ = json.NewEncoder(hash).Encode(c.Once) // encode has shown that these encode
	_ = json.NewEncoder(hash).Encode(operation)
	if variables, hasFile := operation.Variables.(withFile); hasFile {
		hash.Write(variables.GetFile())
	}
	return hex.EncodeToString(hash.Sum(nil))
}

type withFile interface{ GetFile() Upload }

func encode(operation *graphql.Request) (body []byte, contentType string, err error) {
	body, err = json.Marshal(operation)
	variables, hasFile := operation.Variables.(withFile)
	if err != nil || !hasFile {
		return body, "application/json", err
	}
	// Writes to a buffer do not fail.
	var buffer bytes.Buffer
	parts := multipart.NewWriter(&buffer)
	_ = parts.WriteField("operations", string(body))
	_ = parts.WriteField("map", `{"0":["variables.file"]}`)
	file, _ := parts.CreateFormFile("0", "members.csv")
	_, _ = file.Write(variables.GetFile())
	_ = parts.Close()
	return buffer.Bytes(), parts.FormDataContentType(), nil
}

// recorder keeps an answer's body. Its status adds nothing to the errors in it.
type recorder struct {
	bytes.Buffer
	header http.Header
}

func (r *recorder) Header() http.Header { return r.header }
func (r *recorder) WriteHeader(int)     {}
