// Package rollout brings a catalog into force in a database, and says beforehand what that would do.
//
// Permissions, features and managed roles need nothing written: each replica decides by its own file. What is left is
// to refuse a catalog that drops something in use, and the one-time grants to the Admin role.
package rollout

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	entsql "entgo.io/ent/dialect/sql"

	"tenantry/ent"
	"tenantry/ent/account"
	"tenantry/ent/apikey"
	"tenantry/ent/applicationmembership"
	"tenantry/ent/catalogstate"
	"tenantry/ent/group"
	"tenantry/ent/groupgrant"
	"tenantry/ent/keygrant"
	"tenantry/ent/membership"
	"tenantry/ent/plan"
	"tenantry/ent/role"
	"tenantry/internal/base/store"
	"tenantry/internal/core/catalog"
	"tenantry/internal/service/billing"
)

const stateID = "catalog"

func everywhere(ctx context.Context) context.Context {
	return store.AcrossAccounts(ctx, "the catalog serves every account")
}

// Begin records a catalog and stores its plans, unless it drops a plan or a role that is in use. It reads no account
// unless something is dropped.
func Begin(ctx context.Context, db *store.DB, product catalog.Product, plans *billing.Plans) (grants AdminGrants, err error) {
	spec, err := json.Marshal(product.Spec)
	if err != nil {
		return grants, err
	}
	err = db.InTx(ctx, func(ctx context.Context) error {
		// Writing first makes replicas that start together take turns.
		err := db.CatalogState.Create().SetID(stateID).SetSpec(string(spec)).SetRoles("").SetAdminGrants("").
			OnConflictColumns(catalogstate.FieldID).UpdateSpec().Exec(ctx)
		if err != nil {
			return err
		}
		state, err := db.CatalogState.Get(ctx, stateID)
		if err != nil {
			return err
		}
		if err := refuseDropped(everywhere(ctx), db, product, state); err != nil {
			return err
		}
		grants = adminGrantsOf(product, state)
		roles := slices.Concat(strings.Fields(state.Roles), rolesOf(product))
		slices.Sort(roles)
		err = state.Update().SetRoles(strings.Join(slices.Compact(roles), " ")).SetAdminGrants(strings.Join(grants.ever, " ")).Exec(ctx)
		if err != nil {
			return err
		}
		return plans.Store(ctx)
	})
	return grants, err
}

// Join is Begin for a command that writes beside the servers. It changes nothing, and refuses any catalog but the one
// that started last.
func Join(ctx context.Context, db *store.DB, product catalog.Product) (AdminGrants, error) {
	state, err := db.CatalogState.Get(ctx, stateID)
	if ent.IsNotFound(err) {
		return adminGrantsOf(product, &ent.CatalogState{}), nil
	}
	spec, failure := json.Marshal(product.Spec)
	if err := cmp.Or(err, failure); err != nil {
		return AdminGrants{}, err
	}
	if state.Spec != string(spec) {
		return AdminGrants{}, errors.New("the server last started with another catalog. Give the same file as --catalog, or start the server with this one first")
	}
	return adminGrantsOf(product, state), nil
}

func rolesOf(product catalog.Product) (names []string) {
	for _, r := range product.Spec.Roles {
		names = append(names, string(r.Scope)+"/"+r.Key)
	}
	return names
}

// refuseDropped lists each plan and managed role that the catalog lacks and an account uses.
func refuseDropped(ctx context.Context, db *store.DB, product catalog.Product, state *ent.CatalogState) error {
	dropped, err := db.Plan.Query().Where(plan.IDNotIn(product.Keys()...)).Order(plan.ByPosition()).IDs(ctx)
	if err != nil {
		return err
	}
	var faults []error
	for _, key := range dropped {
		users, err := db.Account.Query().Where(account.PlanKey(key)).Count(ctx)
		if err != nil {
			return err
		}
		if users > 0 {
			faults = append(faults, fmt.Errorf("%s: the plan %q is missing but still in use (accounts on it: %d); "+
				"keep it in --catalog until accountPlanSet has moved them", product.PlansAt, key, users))
		}
	}
	for name := range strings.FieldsSeq(state.Roles) {
		if slices.Contains(rolesOf(product), name) {
			continue
		}
		scope, key, _ := strings.Cut(name, "/")
		users, err := db.Role.Query().Where(role.Scope(scope), role.Key(key), isHeld).Count(ctx)
		if err != nil {
			return err
		}
		if users > 0 {
			faults = append(faults, fmt.Errorf("%s: the %s role %q is missing but still in use (accounts in which it is held: %d); "+
				"keep it in --catalog until its holders have other roles", product.RolesAt, strings.ToLower(scope), key, users))
		}
	}
	return errors.Join(faults...)
}

func isHeld(roles *entsql.Selector) {
	var anywhere []*entsql.Predicate
	for _, name := range []string{membership.Table, applicationmembership.Table, apikey.Table, keygrant.Table, group.Table, groupgrant.Table} {
		holders := entsql.Table(name)
		anywhere = append(anywhere, entsql.Exists(
			entsql.Select().From(holders).Where(entsql.ColumnsEQ(holders.C(membership.FieldRoleID), roles.C(role.FieldID)))))
	}
	ending := entsql.Table(membership.Table)
	roles.Where(entsql.Or(append(anywhere, entsql.Exists(
		entsql.Select().From(ending).Where(entsql.ColumnsEQ(ending.C(membership.FieldEndingRoleID), roles.C(role.FieldID)))))...))
}
