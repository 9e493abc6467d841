package signin

import (
	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// UnmarshalJSON matches names exactly and takes none twice. encoding/json would let a custom claim "Email", which a
// provider may let people set for themselves, stand for "email".
func (c *claims) UnmarshalJSON(data []byte) error {
	type fields claims
	return json.Unmarshal(data, (*fields)(c), jsontext.AllowInvalidUTF8(true))
}
