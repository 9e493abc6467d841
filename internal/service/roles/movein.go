package roles

import (
	"context"

	"github.com/google/uuid"

	"tenantry/internal/core/access"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
)

// AddImported creates a custom role in an account that staff are importing.
func (s *Service) AddImported(ctx context.Context, accountID uuid.UUID, in model.ImportedRole) error {
	return s.Writes.Do(ctx, access.Rule{AccountID: accountID, Who: access.StaffOnly}, func(ctx context.Context, c *write.Change) error {
		set, err := s.Access.Catalog.ParseSet(in.Scope, in.Permissions)
		if err == nil {
			_, err = s.addRole(ctx, c, &authz.Role{Name: in.Name, Description: in.Description, Scope: in.Scope, Set: set})
		}
		return err
	})
}
