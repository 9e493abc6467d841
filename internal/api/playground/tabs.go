package playground

import (
	"embed"
	"encoding/json"
	"io/fs"
	"regexp"
	"strings"

	"tenantry/internal/service/demo"
)

//go:embed examples/*.graphql
var examples embed.FS

// Tab is one example, as GraphiQL takes it.
type Tab struct {
	Query     string `json:"query"`
	Variables string `json:"variables"`
	Headers   string `json:"headers"`
}

// An example's first line may name the demo persona whose token its tab sends.
var runsAs = regexp.MustCompile(`^# Runs as: (\w+)\n`)

// Tabs returns the examples, with the demo's ids and tokens filled in if there is a demo.
func Tabs(sample *demo.Sample) ([]Tab, error) {
	files, err := fs.Glob(examples, "examples/*.graphql")
	if err != nil {
		return nil, err
	}
	ids := map[string]string{"accountId": "", "applicationId": ""}
	if sample != nil {
		ids = map[string]string{"accountId": sample.AccountID.String(), "applicationId": sample.ApplicationID.String()}
	}
	tabs := make([]Tab, len(files))
	for i, file := range files {
		text, err := examples.ReadFile(file)
		if err != nil {
			return nil, err
		}
		query, variables, headers := string(text), map[string]string{}, map[string]string{}
		for name, id := range ids {
			if strings.Contains(query, "$"+name) {
				variables[name] = id
			}
		}
		if persona := runsAs.FindStringSubmatch(query); persona != nil && sample != nil {
			headers = bearer(sample.Persona(persona[1]))
		} else {
			query = runsAs.ReplaceAllString(query, "")
		}
		tabs[i] = Tab{query, indented(variables), indented(headers)}
	}
	return tabs, nil
}

func bearer(p *demo.Persona) map[string]string {
	return map[string]string{"Authorization": "Bearer " + p.Token}
}

func indented(values map[string]string) string {
	text, _ := json.MarshalIndent(values, "", "  ") // strings always encode
	return string(text)
}
