package harness

import (
	"mime/multipart"
	"net/http"
	"strings"
)

// SendParts posts a multipart form to /graphql. parts is name, content, name, content; headers are as for Send.
func (c *Client) SendParts(parts []string, headers ...string) Reply {
	c.T.Helper()
	var body strings.Builder
	form := multipart.NewWriter(&body)
	for i := 0; i < len(parts); i += 2 {
		_ = form.WriteField(parts[i], parts[i+1]) // a Builder takes every write
	}
	_ = form.Close()
	return c.Send(http.MethodPost, "/graphql", body.String(), append([]string{"Content-Type", form.FormDataContentType()}, headers...)...)
}
