package accounts

import (
	"cmp"
	"context"
	"slices"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/account"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/page"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/access"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/catalog"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
)

// CreateSubAccount creates a child under the parent's Owner. A different person who creates it joins it as Admin,
// for as long as they may create such accounts.
func (s *Service) CreateSubAccount(ctx context.Context, in model.SubAccountCreateInput) (uuid.UUID, error) {
	rule := access.Needs(in.AccountID, authz.CreateSubAccounts)
	return write.Returning(ctx, s.Writes, rule, func(ctx context.Context, c *write.Change) (uuid.UUID, error) {
		name, err := valid.Name("name", in.Name)
		if err != nil {
			return uuid.Nil, err
		}
		if c.Account.IsSubAccount() {
			return uuid.Nil, fault.Invalid("accountId", "A sub-account cannot have sub-accounts of its own.")
		}
		if err := s.Plans.Admit(ctx, c, catalog.SubAccounts); err != nil {
			return uuid.Nil, err
		}
		// It starts with an application and roles of its own.
		roles := len(s.Access.Catalog.SeedRoles()) + len(c.Account.ManagedRoles())
		if err := cmp.Or(s.admitApplication(ctx, c), c.Admit(ctx, write.Roles, roles)); err != nil {
			return uuid.Nil, err
		}
		if err := c.TouchTree(ctx); err != nil {
			return uuid.Nil, err
		}
		ctx, child, err := c.NewChild(ctx)
		if err != nil {
			return uuid.Nil, err
		}
		c.Record(audit.Created(audit.SubAccountCreated, child.AccountID, named{name}))
		adminRoleID, err := s.found(ctx, child, s.DB.Account.Create().SetParentID(c.AccountID), name, c.Account.OwnerID)
		if err != nil || c.Principal.Kind != access.Person || c.Subject.IsOwner() {
			return child.AccountID, err
		}
		return child.AccountID, s.Members.AddFounder(ctx, child, adminRoleID, c.HoldsUntil(authz.CreateSubAccounts))
	})
}

// UpdateSubAccount renames a child.
func (s *Service) UpdateSubAccount(ctx context.Context, in model.SubAccountUpdateInput) error {
	return s.Writes.Do(ctx, access.Needs(in.AccountID, authz.UpdateSubAccounts), func(ctx context.Context, c *write.Change) error {
		ctx, child, err := childOf(ctx, c, in.SubAccountID)
		if err != nil {
			return err
		}
		name, err := s.rename(ctx, child, in.Name)
		c.Record(audit.Changed(audit.SubAccountUpdated, child.AccountID, named{child.Account.Account.Name}, named{name}))
		return err
	})
}

// DeleteSubAccount deletes a child with all that it holds.
func (s *Service) DeleteSubAccount(ctx context.Context, in model.SubAccountDeleteInput) error {
	return s.Writes.Do(ctx, access.Needs(in.AccountID, authz.DeleteSubAccounts), func(ctx context.Context, c *write.Change) error {
		return s.deleteChild(ctx, c, in.SubAccountID)
	})
}

func (s *Service) deleteChild(ctx context.Context, parent *write.Change, id uuid.UUID) error {
	ctx, child, err := childOf(ctx, parent, id)
	if err != nil {
		return err
	}
	if err := parent.TouchTree(ctx); err != nil {
		return err
	}
	parent.Record(audit.Deleted(audit.SubAccountDeleted, id, named{child.Account.Account.Name}))
	return s.erase(ctx, id)
}

func childOf(ctx context.Context, parent *write.Change, id uuid.UUID) (context.Context, *write.Change, error) {
	if parent.Account.IsSubAccount() || !slices.Contains(parent.Account.Tree[1:], id) {
		return nil, nil, fault.Missing("sub-account")
	}
	return parent.Also(ctx, id)
}

// SubAccounts lists an account's children.
func (s *Service) SubAccounts(ctx context.Context, parent *access.Snapshot, args page.Args) (*model.AccountConnection, error) {
	rows, err := page.Of(ctx, s.DB.Account.Query().Where(account.ParentID(parent.ID())), args,
		page.ByID(func(a *ent.Account) uuid.UUID { return a.ID }))
	if err != nil {
		return nil, err
	}
	now := s.Access.Now()
	return page.Map(rows, func(row *ent.Account) *model.Account { return model.NewAccount(row, parent.Term, now) }), nil
}
