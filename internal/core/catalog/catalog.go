// Package catalog reads the file that defines a product, and holds what it says: its permissions and its plans.
package catalog

import (
	"fmt"
	"os"
	"slices"
	"sync"

	"tenantry/internal/core/authz"
)

// Product is what a catalog says.
type Product struct {
	// Permissions holds the built-in ones, then the file's.
	Permissions *authz.Catalog
	Plans       []Plan
	// Source is the file and line where the plans are listed.
	Source string

	entries []authz.Entry
}

// Plan is one plan of a catalog.
type Plan struct {
	Key, Name, Price string
	TrialDays        *int
	Checkout         bool
	StripePrice      *string
	DataRetention    *string
	Limits           Limits
}

// Limit names something that a plan limits, as in the API's Limits type.
type Limit string

// Limits holds the most allowed of each. One that is absent or nil is unlimited.
type Limits map[Limit]*int64

var builtIn = sync.OnceValues(func() (Product, error) { return parse("the built-in catalog", builtInFile, nil) })

// Load reads a file over the built-in catalog, or that alone for "", and applies Stripe's prices by plan key. Its error
// lists every fault as FILE:LINE: CAUSE.
func Load(file string, prices map[string]string) (Product, error) {
	product, err := builtIn()
	if err != nil {
		return Product{}, err
	}
	product.Plans = slices.Clone(product.Plans)
	if file != "" {
		data, err := os.ReadFile(file)
		if err != nil {
			return Product{}, fmt.Errorf("--catalog: %w", err)
		}
		own, err := parse(file, data, product.entries)
		if err != nil {
			return Product{}, err
		}
		if own.Plans == nil {
			own.Plans, own.Source = product.Plans, file+":1"
		}
		product = own
	}
	if product.Permissions, err = authz.NewCatalog(authz.Spec{Permissions: product.entries, Screens: screens, Registered: registered}); err != nil {
		return Product{}, err
	}
	return product, product.setPrices(prices)
}

// BuiltInPermissions returns the permissions of a server that has no --catalog.
func BuiltInPermissions() (*authz.Catalog, error) {
	product, err := Load("", nil)
	return product.Permissions, err
}

// Keys lists the plans' keys.
func (c Product) Keys() (keys []string) {
	for _, plan := range c.Plans {
		keys = append(keys, plan.Key)
	}
	return keys
}

// setPrices applies --stripe-prices, which wins over the file.
func (c Product) setPrices(prices map[string]string) error {
	for key, price := range prices {
		i := c.index(key)
		if i < 0 || price == "" {
			return fmt.Errorf("--stripe-prices: write PLAN=PRICE_ID with a plan of the catalog, not %s=%s", key, price)
		}
		c.Plans[i].StripePrice = &price
	}
	for i, plan := range c.Plans {
		if other := withPrice(c.Plans[:i], plan.StripePrice); other != nil {
			return fmt.Errorf("--stripe-prices: the plans %s and %s have the same price", other.Key, plan.Key)
		}
	}
	return nil
}

func (c Product) index(key string) int {
	return slices.IndexFunc(c.Plans, func(p Plan) bool { return p.Key == key })
}

func withPrice(plans []Plan, price *string) *Plan {
	for i, plan := range plans {
		if price != nil && plan.StripePrice != nil && *plan.StripePrice == *price {
			return &plans[i]
		}
	}
	return nil
}
