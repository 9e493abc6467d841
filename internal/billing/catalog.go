package billing

import (
	_ "embed"

	"github.com/goccy/go-yaml"

	"tenantry/internal/authz"
)

//go:embed catalog.yaml
var builtInCatalog []byte

// Catalog is the plans, and the permissions that a deployment adds.
type Catalog struct {
	Plans       []CatalogPlan `yaml:"plans"`
	Permissions []authz.Extra `yaml:"permissions"`
}

// CatalogPlan is one plan of a catalog.
type CatalogPlan struct {
	Key           string  `yaml:"key"`
	Name          string  `yaml:"name"`
	Price         string  `yaml:"price"`
	TrialDays     *int    `yaml:"trialDays"`
	Checkout      bool    `yaml:"checkout"`
	StripePrice   *string `yaml:"stripePrice"`
	DataRetention *string `yaml:"dataRetention"`
	Limits        Limits  `yaml:"limits"`
}

// LoadCatalog reads the catalog that the settings name.
func LoadCatalog(Config) (Catalog, error) {
	var c Catalog
	return c, yaml.UnmarshalWithOptions(builtInCatalog, &c, yaml.Strict())
}
