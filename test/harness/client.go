package harness

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"mime/multipart"
	"net/http"
	"strings"
	"testing"
	"time"
)

// httpClient follows no redirect, so that tests see each answer.
var httpClient = &http.Client{
	Timeout:       2 * time.Minute,
	Transport:     &http.Transport{MaxIdleConnsPerHost: 64},
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

// Vars is a JSON object: variables, or a mutation's input.
type Vars = map[string]any

// Client calls one server with one credential.
type Client struct {
	Server *Server
	T      testing.TB
	Token  string
	// ID is the user's or the key's, and Email the user's, where the helper that made the client knows them.
	ID, Email string
}

// Client returns a client that sends a token, or a visitor's for "".
func (s *Server) Client(token string) *Client { return &Client{Server: s, T: s.T, Token: token} }

// On returns the same credential's client for another replica.
func (c Client) On(s *Server) *Client {
	c.Server = s
	return &c
}

// In returns the same client reporting to a subtest.
func (c Client) In(t testing.TB) *Client {
	c.T = t
	return &c
}

// Reply is an HTTP answer, read whole.
type Reply struct {
	Status int
	Header http.Header
	Body   string
}

// Send makes a request to a path with the client's token, and then headers given as name, value, name, value.
func (c *Client) Send(method, path, body string, headers ...string) Reply {
	c.T.Helper()
	r, err := http.NewRequestWithContext(c.T.Context(), method, c.Server.URL+path, strings.NewReader(body))
	if err != nil {
		c.T.Fatal(err)
	}
	if c.Token != "" {
		r.Header.Set("Authorization", "Bearer "+c.Token)
	}
	if method == http.MethodPost {
		r.Header.Set("Content-Type", "application/json")
	}
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	if host := r.Header.Get("Host"); host != "" {
		r.Host = host
	}
	response, err := httpClient.Do(r)
	if err != nil {
		c.T.Fatal(err)
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	if err != nil {
		c.T.Fatal(err)
	}
	return Reply{response.StatusCode, response.Header, string(text)}
}

// Do runs one operation. Further arguments are headers, as for Send.
func (c *Client) Do(query string, variables Vars, headers ...string) *Result {
	c.T.Helper()
	return ParseResult(c.T, c.Send(http.MethodPost, "/graphql", JSON(Vars{"query": query, "variables": variables}), headers...).Body)
}

// Query runs a query that is built with fmt, and returns the result.
func (c *Client) Query(format string, args ...any) *Result {
	c.T.Helper()
	return c.Do(fmt.Sprintf(format, args...), nil)
}

// inputTypes lists the mutations whose input type is not named after them.
var inputTypes = map[string]string{
	"accountLeave": "Account", "billingCancel": "Account", "billingResume": "Account", "applicationSetDefault": "Application",
	"memberSuspend": "Member", "memberRestore": "Member", "memberResendInvitation": "Member", "accountOwnerTransfer": "Member",
	"memberCredentialsRevoke": "Member",
}

// InputType returns the name of a mutation's input type.
func InputType(mutation string) string {
	return cmp.Or(inputTypes[mutation], strings.ToUpper(mutation[:1])+mutation[1:]) + "Input"
}

// Upload runs an operation with a file as its variable $file.
func (c *Client) Upload(query, file string) *Result {
	c.T.Helper()
	var body strings.Builder
	form := multipart.NewWriter(&body)
	_ = form.WriteField("operations", JSON(Vars{"query": query, "variables": Vars{"file": nil}})) // a Builder never fails
	_ = form.WriteField("map", `{"0": ["variables.file"]}`)
	part, _ := form.CreateFormFile("0", "members.csv")
	_, _ = io.WriteString(part, file)
	_ = form.Close()
	return ParseResult(c.T, c.Send(http.MethodPost, "/graphql", body.String(), "Content-Type", form.FormDataContentType()).Body)
}

// Mutate runs one mutation, such as `roleCreate { id }` or `roleDelete`. Paths in the result start inside it.
func (c *Client) Mutate(field string, input Vars, headers ...string) *Result {
	c.T.Helper()
	name, selection, _ := strings.Cut(field, " ")
	result := c.Do(fmt.Sprintf("mutation($input: %s!) { %s(input: $input) %s }", InputType(name), name, selection), Vars{"input": input}, headers...)
	result.root = name
	return result
}

// Check returns the reason of the client's own decision on a slug. applicationID may be "".
func (c *Client) Check(accountID, applicationID, slug string) string {
	c.T.Helper()
	input := Vars{"accountId": accountID, "slug": slug}
	if applicationID != "" {
		input["applicationId"] = applicationID
	}
	return c.Do(`query($input: CheckInput!) { check(input: $input) { reason } }`, Vars{"input": input}).OK().String("check.reason")
}

// JSON encodes a value.
func JSON(value any) string {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(value); err != nil {
		panic(err)
	}
	return strings.TrimSpace(text.String())
}
