package accounts

import (
	"context"

	"github.com/99designs/gqlgen/graphql"
	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/access"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
)

// MayCreateAccount reports whether a caller may create a root account.
func (s *Service) MayCreateAccount(caller *access.Principal) bool {
	return caller.Kind == access.Person && caller.Viewing == nil && (caller.Staff || s.Config.AccountCreation != "staff")
}

// CreateAccount creates a root account with the signed-in person as its Owner.
func (s *Service) CreateAccount(ctx context.Context, in model.AccountCreateInput) (id uuid.UUID, err error) {
	person, err := access.SignedInPerson(ctx)
	if err != nil {
		return id, err
	}
	if !s.MayCreateAccount(person) {
		return id, fault.New(fault.Forbidden, "Accounts are set up for you here. Contact support for a new one, or ask a colleague to invite you.")
	}
	err = s.Writes.NewTree(ctx, func(ctx context.Context, c *write.Change) error {
		founder, err := s.DB.User.Get(ctx, person.ID)
		if err != nil {
			return err
		}
		if err := s.SignIn.RequireWelcome(ctx, founder); err != nil {
			return err
		}
		id = c.AccountID
		row := s.DB.Account.Create()
		if err := s.Plans.Start(ctx, c, row); err != nil {
			return err
		}
		_, err = s.found(ctx, c, row, in.Name, person.ID)
		return err
	})
	return id, err
}

// found writes a new account with its roles, default application and Owner, and returns its Admin role's id.
func (s *Service) found(ctx context.Context, c *write.Change, row *ent.AccountCreate, name string, ownerID uuid.UUID) (uuid.UUID, error) {
	ownerRoleID, adminRoleID, err := s.Establish(ctx, c, row, name, []*ent.Application{{Name: DefaultApplication}})
	if err != nil {
		return uuid.Nil, err
	}
	return adminRoleID, s.Members.AddOwner(ctx, c, ownerID, ownerRoleID)
}

// DefaultApplication is the name of the one that a new account has.
const DefaultApplication = "Default"

// Establish writes a new account with its roles and some applications, of which it takes the names and external ids.
// The first is the default. The change must go on to give it an Owner.
func (s *Service) Establish(ctx context.Context, c *write.Change, row *ent.AccountCreate, rawName string, applications []*ent.Application,
) (ownerRoleID, adminRoleID uuid.UUID, err error) {
	name, err := valid.Name("name", rawName)
	if err != nil {
		return uuid.Nil, uuid.Nil, err
	}
	err = row.SetID(c.AccountID).SetCreatedAt(c.Now).SetName(name).SetSortName(valid.SortKey(name)).
		SetAccessVersion(access.NextVersion(0)).SetAdminGrants(s.AdminGrants).Exec(ctx)
	if err != nil {
		return uuid.Nil, uuid.Nil, err
	}
	c.Touched.Everything = true
	externalID, _ := row.Mutation().ExternalID()
	c.Record(audit.Created(audit.AccountCreated, c.AccountID, accountState{name, model.UnlessZero(externalID)}))

	rows := make([]*ent.ApplicationCreate, len(applications))
	for i, given := range applications {
		id := write.NewID()
		rows[i] = s.newApplication(c, given.Name).SetID(id).SetNillableExternalID(given.ExternalID).SetIsDefault(i == 0)
		if i > 0 {
			c.Record(audit.Created(audit.ApplicationCreated, id, applicationStateOf(given)))
		}
	}
	if err := s.DB.Application.CreateBulk(rows...).Exec(ctx); err != nil {
		return uuid.Nil, uuid.Nil, err
	}
	return s.Roles.Seed(ctx, c)
}

// UpdateAccount renames an account.
func (s *Service) UpdateAccount(ctx context.Context, in model.AccountUpdateInput) error {
	return s.Writes.Do(ctx, access.Needs(in.AccountID, authz.UpdateSettings), func(ctx context.Context, c *write.Change) error {
		_, err := s.rename(ctx, c, in.Name)
		return err
	})
}

func (s *Service) rename(ctx context.Context, c *write.Change, given graphql.Omittable[*string]) (string, error) {
	before := c.Account.Account.Name
	name, err := model.Renamed(before, given)
	if err != nil {
		return "", err
	}
	if err := c.TouchTree(ctx); err != nil {
		return "", err
	}
	c.Record(audit.Changed(audit.AccountUpdated, c.AccountID, named{before}, named{name}))
	return name, s.DB.Account.UpdateOneID(c.AccountID).SetName(name).SetSortName(valid.SortKey(name)).Exec(ctx)
}

// DeleteAccount deletes an account with all that it holds. Of its audit log, only the record of the deletion stays.
func (s *Service) DeleteAccount(ctx context.Context, in model.AccountDeleteInput) error {
	rule := access.Rule{AccountID: in.AccountID, Who: access.OwnerOnly}
	return s.Writes.Do(ctx, rule, func(ctx context.Context, c *write.Change) error {
		name := c.Account.Account.Name
		if in.ConfirmName != name {
			return fault.Invalid("confirmName", "To delete the account, repeat its name exactly.")
		}
		if c.Account.IsSubAccount() {
			ctx, parent, err := c.Also(ctx, c.Account.Root.ID)
			if err != nil {
				return err
			}
			return s.deleteChild(ctx, parent, c.AccountID)
		}
		if err := s.Plans.AllowDeletion(ctx, c); err != nil {
			return err
		}
		if err := c.TouchTree(ctx); err != nil {
			return err
		}
		c.Record(audit.Deleted(audit.AccountDeleted, c.AccountID, named{name}))
		return s.erase(c.InTree(ctx), c.AccountID)
	})
}

// erase deletes an account, which cascades, and the audit events that ctx reaches, which do not.
func (s *Service) erase(ctx context.Context, id uuid.UUID) error {
	if err := s.DB.EraseAuditLogs(ctx, s.Access.Now()); err != nil {
		return err
	}
	return s.DB.Account.DeleteOneID(id).Exec(ctx)
}

// Account describes an account that the caller has been authorised to see.
func (s *Service) Account(ctx context.Context, id uuid.UUID) (*model.Account, error) {
	snapshot, err := access.CallerFrom(ctx).Account(ctx, id)
	if err != nil {
		return nil, err
	}
	if snapshot == nil {
		return nil, fault.Missing("account")
	}
	return model.NewAccount(snapshot.Account, snapshot.Term, s.Access.Now()), nil
}
