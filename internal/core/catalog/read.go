package catalog

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"

	"github.com/goccy/go-yaml/ast"

	"tenantry/internal/base/textfile"
	"tenantry/internal/core/authz"
)

const maxTrialDays = 3650

var keyPattern = regexp.MustCompile(`^[a-z0-9][a-z0-9_-]{0,39}$`)

// parse reads a catalog file whose permissions follow those of base.
func parse(name string, data []byte, base []authz.Entry) (Product, error) {
	text, err := textfile.Decode(data)
	if bad, ok := errors.AsType[*textfile.Error](err); ok {
		return Product{}, fmt.Errorf("%s:%d: %s", name, bad.Line, bad.Cause)
	}
	r := &yamlReader{name: name}
	c := Product{entries: base}
	if body := r.parse(text); body != nil {
		top := r.fields(body, "the catalog", "plans", "permissions")
		if plans, listed := top.values["plans"]; listed {
			c.Source = fmt.Sprintf("%s:%d", name, top.lines["plans"])
			for _, node := range r.list(plans, "plans") {
				c.Plans = append(c.Plans, readPlan(r, node, c))
			}
			if len(c.Plans) == 0 && len(r.faults) == 0 {
				r.fail(top.lines["plans"], "plans lists no plan; leave it out to keep the built-in ones")
			}
		}
		for _, node := range r.list(top.values["permissions"], "permissions") {
			c.entries = readPermission(r, node, c.entries)
		}
	}
	return c, r.err()
}

func readPlan(r *yamlReader, node ast.Node, earlier Product) Plan {
	f := r.fields(node, "a plan", "key", "name", "price", "trialDays", "checkout", "stripePrice", "dataRetention", "limits")
	plan := Plan{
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

	names := make([]string, len(AllLimits))
	for i, limit := range AllLimits {
		names[i] = string(limit)
	}
	limits := r.fields(f.values["limits"], "limits", names...)
	for _, limit := range AllLimits {
		least, most := int64(0), int64(math.MaxInt32)
		if limit == Users {
			least = 1 // the Owner takes a seat
		} else if limit.Monthly() {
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

func readPermission(r *yamlReader, node ast.Node, earlier []authz.Entry) []authz.Entry {
	f := r.fields(node, "a permission", "slug", "description", "hidden")
	entry := authz.Entry{Slug: f.required("slug"), Description: *cmp.Or(f.text("description"), new("")), Hidden: f.flag("hidden")}
	if entry.Slug == "" {
		return earlier
	}
	entries := append(slices.Clip(earlier), entry)
	if _, err := authz.NewCatalog(authz.Spec{Permissions: entries}); err != nil {
		f.fail("slug", "%v", err)
		return earlier
	}
	return entries
}
