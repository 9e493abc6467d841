package billing

import (
	"cmp"
	_ "embed"
	"errors"
	"fmt"
	"math"
	"os"
	"regexp"
	"slices"

	"github.com/goccy/go-yaml/ast"

	"tenantry/internal/base/textfile"
	"tenantry/internal/core/authz"
)

//go:embed catalog.yaml
var builtInCatalog []byte

const (
	builtInName  = "the built-in catalog"
	maxTrialDays = 3650
)

var keyPattern = regexp.MustCompile(`^[a-z0-9][a-z0-9_-]{0,39}$`)

// Catalog is the plans, and the permissions that a deployment adds.
type Catalog struct {
	Plans       []CatalogPlan
	Permissions []authz.Extra

	// source is the file and line where the plans are listed.
	source string
}

// CatalogPlan is one plan of a catalog.
type CatalogPlan struct {
	Key, Name, Price string
	TrialDays        *int
	Checkout         bool
	StripePrice      *string
	DataRetention    *string
	Limits           Limits
}

// LoadCatalog reads the catalog that the settings name. Its error lists every fault as FILE:LINE: CAUSE.
func LoadCatalog(cfg Config) (Catalog, error) {
	catalog, err := parseCatalog(builtInName, builtInCatalog)
	if err != nil {
		return Catalog{}, err
	}
	if cfg.Catalog != "" {
		data, err := os.ReadFile(cfg.Catalog)
		if err != nil {
			return Catalog{}, fmt.Errorf("--catalog: %w", err)
		}
		own, err := parseCatalog(cfg.Catalog, data)
		if err != nil {
			return Catalog{}, err
		}
		if own.Plans == nil {
			own.Plans, own.source = catalog.Plans, cfg.Catalog+":1"
		}
		catalog = own
	}
	return catalog, catalog.setPrices(cfg.StripePrices)
}

// setPrices applies --stripe-prices, which wins over the file.
func (c Catalog) setPrices(prices map[string]string) error {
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

func (c Catalog) index(key string) int {
	return slices.IndexFunc(c.Plans, func(p CatalogPlan) bool { return p.Key == key })
}

func withPrice(plans []CatalogPlan, price *string) *CatalogPlan {
	for i, plan := range plans {
		if price != nil && plan.StripePrice != nil && *plan.StripePrice == *price {
			return &plans[i]
		}
	}
	return nil
}

func parseCatalog(name string, data []byte) (Catalog, error) {
	text, err := textfile.Decode(data)
	if bad, ok := errors.AsType[*textfile.Error](err); ok {
		return Catalog{}, fmt.Errorf("%s:%d: %s", name, bad.Line, bad.Cause)
	}
	r := &yamlReader{name: name}
	var c Catalog
	if body := r.parse(text); body != nil {
		top := r.fields(body, "the catalog", "plans", "permissions")
		if plans, listed := top.values["plans"]; listed {
			c.source = fmt.Sprintf("%s:%d", name, top.lines["plans"])
			for _, node := range r.list(plans, "plans") {
				c.Plans = append(c.Plans, readPlan(r, node, c))
			}
			if len(c.Plans) == 0 && len(r.faults) == 0 {
				r.fail(top.lines["plans"], "plans lists no plan; leave it out to keep the built-in ones")
			}
		}
		for _, node := range r.list(top.values["permissions"], "permissions") {
			c.Permissions = readPermission(r, node, c.Permissions)
		}
	}
	return c, r.err()
}

func readPlan(r *yamlReader, node ast.Node, earlier Catalog) CatalogPlan {
	f := r.fields(node, "a plan", "key", "name", "price", "trialDays", "checkout", "stripePrice", "dataRetention", "limits")
	plan := CatalogPlan{
		Key: f.required("key"), Name: f.required("name"), Price: *cmp.Or(f.text("price"), new("")),
		Checkout: f.flag("checkout"), StripePrice: f.text("stripePrice"), DataRetention: f.text("dataRetention"), Limits: Limits{},
	}
	switch {
	case plan.Key == "":
	case !keyPattern.MatchString(plan.Key):
		f.fail("key", "the key %q must be at most 40 lower-case letters, digits, dashes and underscores", plan.Key)
	case earlier.index(plan.Key) >= 0:
		f.fail("key", "the key %s is used by an earlier plan", plan.Key)
	}
	if days := f.number("trialDays", 1, maxTrialDays); days != nil {
		plan.TrialDays = new(int(*days))
		if plan.Checkout {
			f.fail("checkout", "a plan with trialDays is free, so it cannot have checkout")
		}
	}
	if other := withPrice(earlier.Plans, plan.StripePrice); other != nil {
		f.fail("stripePrice", "the plan %s has the same stripePrice", other.Key)
	}

	names := make([]string, len(allLimits))
	for i, limit := range allLimits {
		names[i] = string(limit)
	}
	limits := r.fields(f.values["limits"], "limits", names...)
	for _, limit := range allLimits {
		least, most := int64(0), int64(math.MaxInt32)
		if limit == Users {
			least = 1 // the Owner takes a seat
		} else if limit.monthly() {
			most = math.MaxInt64
		}
		if !limits.says(string(limit), "unlimited") {
			if n := limits.number(string(limit), least, most); n != nil {
				plan.Limits[limit] = n
			}
		}
	}
	return plan
}

func readPermission(r *yamlReader, node ast.Node, earlier []authz.Extra) []authz.Extra {
	f := r.fields(node, "a permission", "slug", "description", "hidden")
	extra := authz.Extra{Slug: f.required("slug"), Description: *cmp.Or(f.text("description"), new("")), Hidden: f.flag("hidden")}
	if extra.Slug == "" {
		return earlier
	}
	extras := append(slices.Clip(earlier), extra)
	if _, err := authz.NewCatalog(extras...); err != nil {
		f.fail("slug", "%v", err)
		return earlier
	}
	return extras
}
