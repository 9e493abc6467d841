package billing

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/account"
	"tenantry/ent/predicate"
	"tenantry/internal/base/page"
	"tenantry/internal/base/store"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/access"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/model"
)

// Accounts lists every account, sub-accounts included, oldest first. It needs an operator key.
func (s *Service) Accounts(ctx context.Context, search *string, status *authz.Status, args page.Args) (*model.AccountConnection, error) {
	principal, err := access.CallerFrom(ctx).Principal(ctx)
	if err != nil {
		return nil, err
	}
	if err := access.RequireOperator(principal); err != nil {
		return nil, err
	}
	key, err := valid.SearchKey(search)
	if err != nil {
		return nil, err
	}
	now := s.Access.Now()
	query := s.DB.Account.Query()
	if key != "" {
		given := strings.TrimSpace(*search)
		id, _ := uuid.Parse(given) // no account has the zero id
		query.Where(account.Or(account.SortNameContains(key), account.ExternalID(given), account.ID(id)))
	}
	if status != nil {
		matches := inStatus(*status, now, s.Access.Term(&ent.Account{}).Grace)
		query.Where(account.Or(account.And(account.ParentIDIsNil(), matches), account.HasParentWith(matches)))
	}
	ctx = store.AcrossAccounts(ctx, "the operator lists every account")
	rows, err := page.Of(ctx, query.WithParent(), args, page.ByID(func(a *ent.Account) uuid.UUID { return a.ID }))
	if err != nil {
		return nil, err
	}
	return page.Map(rows, func(row *ent.Account) *model.Account {
		return model.NewAccount(row, s.Access.Term(cmp.Or(row.Edges.Parent, row)), now)
	}), nil
}

// inStatus is authz.Term.Status as a filter on root accounts.
func inStatus(status authz.Status, now time.Time, grace time.Duration) predicate.Account {
	now = now.UTC().Truncate(time.Microsecond)
	switch status {
	case authz.Expired:
		return account.LapsesAtLTE(now.Add(-grace))
	case authz.GracePeriod:
		return account.And(account.LapsesAtGT(now.Add(-grace)), account.LapsesAtLTE(now))
	default:
		return account.And(account.Trial(status == authz.Trial), account.Or(account.LapsesAtIsNil(), account.LapsesAtGT(now)))
	}
}
