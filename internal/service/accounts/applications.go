package accounts

import (
	"context"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/application"
	"tenantry/ent/resource"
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

type applicationState struct {
	Name       string  `json:"name"`
	IsDefault  bool    `json:"isDefault"`
	ExternalID *string `json:"externalId,omitempty"`
}

func applicationStateOf(row *ent.Application) applicationState {
	return applicationState{row.Name, row.IsDefault, row.ExternalID}
}

func (s *Service) newApplication(c *write.Change, name string) *ent.ApplicationCreate {
	return s.DB.Application.Create().SetCreatedAt(c.Now).SetAccountID(c.AccountID).SetName(name).SetSortName(valid.SortKey(name))
}

// CreateApplication creates an application. Its creator gets the catalog's creatorRole in it, or else none.
func (s *Service) CreateApplication(ctx context.Context, in model.ApplicationCreateInput) (*ent.Application, error) {
	rule := access.Needs(in.AccountID, authz.CreateApplications)
	return write.Returning(ctx, s.Writes, rule, func(ctx context.Context, c *write.Change) (*ent.Application, error) {
		name, err := valid.Name("name", in.Name)
		if err != nil {
			return nil, err
		}
		if err := s.admitApplication(ctx, c); err != nil {
			return nil, err
		}
		row, err := s.newApplication(c, name).Save(ctx)
		if err != nil {
			return nil, err
		}
		c.Touched.Applications = []uuid.UUID{row.ID}
		c.Record(audit.Created(audit.ApplicationCreated, row.ID, applicationStateOf(row)))
		return row, s.seatCreator(ctx, c, row)
	})
}

func (s *Service) admitApplication(ctx context.Context, c *write.Change) error {
	if err := s.Plans.Admit(ctx, c, catalog.Applications); err != nil {
		return err
	}
	return c.Admit(ctx, write.Applications, 1)
}

func (s *Service) seatCreator(ctx context.Context, c *write.Change, created *ent.Application) error {
	roleID := s.Access.Catalog.CreatorRole(c.AccountID, c.In(created).Subject)
	if roleID == nil {
		return nil
	}
	c.AsCreatorOf(created)
	if c.Principal.Kind == access.APIKey {
		return s.Keys.SeatCreator(ctx, c, c.Account.Role(*roleID))
	}
	return s.Members.SeatCreator(ctx, c, c.Account.Role(*roleID), c.HoldsUntil(authz.CreateApplications))
}

// UpdateApplication renames an application.
func (s *Service) UpdateApplication(ctx context.Context, in model.ApplicationUpdateInput) (*ent.Application, error) {
	rule := access.Needs(in.AccountID, authz.UpdateApplications).In(in.ApplicationID)
	return write.Returning(ctx, s.Writes, rule, func(ctx context.Context, c *write.Change) (*ent.Application, error) {
		name, err := model.Renamed(c.Application.Name, in.Name)
		if err != nil {
			return nil, err
		}
		update := s.DB.Application.UpdateOneID(in.ApplicationID).SetName(name).SetSortName(valid.SortKey(name))
		return saveApplication(ctx, c, audit.ApplicationUpdated, update)
	})
}

// SetDefaultApplication moves the default to an application.
func (s *Service) SetDefaultApplication(ctx context.Context, in model.ApplicationInput) (*ent.Application, error) {
	rule := access.Needs(in.AccountID, authz.UpdateApplications).In(in.ApplicationID)
	return write.Returning(ctx, s.Writes, rule, func(ctx context.Context, c *write.Change) (*ent.Application, error) {
		former := c.Account.DefaultApplication.ID
		if err := s.DB.Application.UpdateOneID(former).SetIsDefault(false).Exec(ctx); err != nil {
			return nil, err
		}
		c.Touched.Applications = []uuid.UUID{former}
		return saveApplication(ctx, c, audit.ApplicationMadeDefault, s.DB.Application.UpdateOneID(in.ApplicationID).SetIsDefault(true))
	})
}

func saveApplication(ctx context.Context, c *write.Change, action audit.Action, update *ent.ApplicationUpdateOne) (*ent.Application, error) {
	row, err := update.Save(ctx)
	if err != nil {
		return nil, err
	}
	c.Touched.Applications = append(c.Touched.Applications, row.ID)
	c.Record(audit.Changed(action, row.ID, applicationStateOf(c.Application), applicationStateOf(row)))
	return row, nil
}

// DeleteApplication deletes an application and every role held in it. One that holds resources needs DeleteResources.
func (s *Service) DeleteApplication(ctx context.Context, in model.ApplicationDeleteInput) error {
	rule := access.Needs(in.AccountID, authz.DeleteApplications).In(in.ApplicationID)
	return s.Writes.Do(ctx, rule, func(ctx context.Context, c *write.Change) error {
		if c.Application.IsDefault {
			return fault.New(fault.Protected, "%s", c.Account.Say("The default application cannot be deleted. Make another one the default first."))
		}
		if !model.OrZero(in.DeleteResources) {
			inUse, err := s.DB.Resource.Query().Where(resource.ApplicationID(in.ApplicationID)).Exist(ctx)
			if err != nil {
				return err
			}
			if inUse {
				return fault.New(fault.Conflict, "%s", c.Account.Say("The application still holds resources. Delete them first, or choose to delete them with it.")).
					On("deleteResources")
			}
		}
		c.Touched.Applications = []uuid.UUID{in.ApplicationID}
		c.Record(audit.Deleted(audit.ApplicationDeleted, in.ApplicationID, applicationStateOf(c.Application)))
		return s.DB.Application.DeleteOneID(in.ApplicationID).Exec(ctx)
	})
}

// Applications lists the applications.
func (s *Service) Applications(ctx context.Context, search *string, args page.Args) (*model.ApplicationConnection, error) {
	key, err := valid.SearchKey(search)
	if err != nil {
		return nil, err
	}
	return page.Of(ctx, s.DB.Application.Query().Where(application.SortNameContains(key)), args,
		page.ByID(func(a *ent.Application) uuid.UUID { return a.ID }))
}
