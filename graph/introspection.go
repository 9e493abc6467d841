package graph

import (
	"maps"

	"github.com/vektah/gqlparser/v2/ast"

	"tenantry/graph/generated"
)

// servedSchema is the schema without @defer, which the parser adds to every schema and the engine refuses.
func servedSchema() *ast.Schema {
	schema := *generated.NewExecutableSchema(generated.Config{}).Schema()
	schema.Directives = maps.Clone(schema.Directives)
	delete(schema.Directives, "defer")
	return &schema
}
