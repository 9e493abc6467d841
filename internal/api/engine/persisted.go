package engine

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"strings"

	"github.com/maypok86/otter/v2"

	"tenantry/internal/base/fault"
)

// persistedTexts remembers documents by their SHA-256, for Apollo's automatic persisted queries. Each replica has its
// own, and may forget: the client then sends the text again.
type persistedTexts struct{ byHash *otter.Cache[string, string] }

func newPersistedTexts() persistedTexts {
	return persistedTexts{otter.Must(&otter.Options[string, string]{
		MaximumWeight: cachedTextBytes,
		Weigher:       func(_, text string) uint32 { return uint32(len(text)) + 200 },
	})}
}

// IsPersisted reports whether the operation names its document by hash.
func (p *Params) IsPersisted() bool { return p.Extensions["persistedQuery"] != nil }

// DocumentHash identifies the operation's document, alike whether it came as text or as a hash.
func (p *Params) DocumentHash() string {
	if p.Query == "" {
		hash, _ := p.persistedHash() // Prepare reports the error
		return hash
	}
	hash := sha256.Sum256([]byte(p.Query))
	return hex.EncodeToString(hash[:])
}

func (p *Params) persistedHash() (string, error) {
	extension, _ := p.Extensions["persistedQuery"].(map[string]any)
	hash, _ := extension["sha256Hash"].(string)
	if version, _ := extension["version"].(json.Number); version != "1" || len(hash) != 2*sha256.Size {
		return "", fault.Invalid("extensions", "persistedQuery needs a version of 1 and a sha256Hash of 64 hex digits.")
	}
	return strings.ToLower(hash), nil
}

// text returns the operation's document, and remembers one that comes with its hash.
func (t persistedTexts) text(params *Params) (string, error) {
	if !params.IsPersisted() {
		return params.Query, nil
	}
	hash, err := params.persistedHash()
	if err != nil {
		return "", err
	}
	if params.Query == "" {
		if text, known := t.byHash.GetIfPresent(hash); known {
			return text, nil
		}
		return "", fault.New(fault.PersistedQueryNotFound, "PersistedQueryNotFound") // clients match these very words
	}
	if params.DocumentHash() != hash {
		return "", fault.Invalid("extensions", "persistedQuery.sha256Hash is not the SHA-256 of the query.")
	}
	if len(params.Query) <= largestCachedText {
		t.byHash.Set(hash, params.Query)
	}
	return params.Query, nil
}
