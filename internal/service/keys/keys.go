package keys

import (
	"context"
	"time"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/credential"
	"tenantry/ent/keygrant"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/page"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/access"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
)

type keyState struct {
	Name string         `json:"name"`
	Role *audit.RoleRef `json:"role"`
	// ApplicationRoles is keyed by application id.
	ApplicationRoles map[uuid.UUID]*audit.RoleRef `json:"applicationRoles"`
	ExpiresAt        *time.Time                   `json:"expiresAt"`
}

func keyStateOf(account *access.Snapshot, row *ent.APIKey, held []access.ApplicationRole) keyState {
	state := keyState{row.Name, audit.RefOf(account.Role(model.OrZero(row.RoleID))), map[uuid.UUID]*audit.RoleRef{}, access.KeyExpiry(row)}
	for _, h := range held {
		state.ApplicationRoles[h.Application.ID] = audit.RefOf(h.Role)
	}
	return state
}

// CreateAPIKey creates a key that holds nothing that the caller does not.
func (s *Service) CreateAPIKey(ctx context.Context, in model.APIKeyCreateInput) (*model.CreatedAPIKey, error) {
	rule := access.Needs(in.AccountID, authz.UpdateSettings)
	return write.Returning(ctx, s.Writes, rule, func(ctx context.Context, c *write.Change) (*model.CreatedAPIKey, error) {
		if c.Principal.FromSession != nil {
			return nil, fault.New(fault.Forbidden, "An app's access token cannot create an API key, which would outlast it. Create the key in the console.")
		}
		name, err := valid.Name("name", in.Name)
		if err != nil {
			return nil, err
		}
		if in.ExpiresAt != nil && !in.ExpiresAt.After(c.Now) {
			return nil, fault.Invalid("expiresAt", "expiresAt must be in the future.")
		}
		roleID, err := s.Catalog.RoleNamed("role", in.AccountID, in.RoleID, in.RoleKey)
		if err != nil {
			return nil, err
		}
		until := access.EndAt(in.ExpiresAt)
		if err := c.MayGiveAccountRole(roleID, until); err != nil {
			return nil, err
		}
		isLent := c.MayGiveAccountRole(roleID, access.Never) != nil
		c.NotePassedOn(c.Account.Role(model.OrZero(roleID)))
		held, err := c.ApplicationRolesGiven("key", in.ApplicationRoles, func(there access.Standing, role *authz.Role) error {
			if err := there.MayPassOn(role, until); err != nil {
				return err
			}
			isLent = isLent || there.MayPassOn(role, access.Never) != nil
			there.NotePassedOn(role)
			return nil
		})
		if err != nil {
			return nil, err
		}
		if err := c.Admit(ctx, write.Keys, 1); err != nil {
			return nil, err
		}
		madeBy, err := creators(c)
		if err != nil {
			return nil, err
		}

		secret, hash := access.NewSecret("tnt_k_")
		create := s.DB.APIKey.Create().SetCreatedAt(c.Now).SetAccountID(c.AccountID).SetName(name).SetHint(secret[len(secret)-4:]).
			SetNillableRoleID(roleID).SetCreators(madeBy).SetNillableExpiresAt(in.ExpiresAt)
		if isLent {
			create.SetLentUntil(*in.ExpiresAt).SetExpiresAt(time.Unix(0, 0).UTC())
		}
		row, err := create.Save(ctx)
		if err != nil {
			return nil, err
		}
		for _, h := range held {
			if err := s.grant(ctx, c, row.ID, h); err != nil {
				return nil, err
			}
		}
		c.Touched.Keys = []uuid.UUID{row.ID}
		c.Record(audit.Created(audit.APIKeyCreated, row.ID, keyStateOf(c.Account, row, held)))
		return &model.CreatedAPIKey{Secret: secret, APIKey: row}, s.DB.Credential.Create().SetID(row.ID).SetCreatedAt(c.Now).
			SetKind(credential.KindAPIKey).SetHash(hash).SetName(name).SetKeyAccountID(c.AccountID).
			SetNillableExpiresAt(in.ExpiresAt).Exec(ctx)
	})
}

func (s *Service) grant(ctx context.Context, c *write.Change, keyID uuid.UUID, held access.ApplicationRole) error {
	return s.DB.KeyGrant.Create().SetCreatedAt(c.Now).SetAccountID(c.AccountID).
		SetAPIKeyID(keyID).SetApplicationID(held.Application.ID).SetRoleID(held.Role.ID).Exec(ctx)
}

// SeatCreator gives the key that is calling a role in the application that its change has created.
func (s *Service) SeatCreator(ctx context.Context, c *write.Change, role *authz.Role) error {
	row, err := s.DB.APIKey.Get(ctx, c.Principal.ID)
	if err != nil {
		return err
	}
	held, added := c.Account.ApplicationRoles(c.Account.GrantsOf(row.ID)), access.ApplicationRole{Application: c.Application, Role: role}
	c.Touched.Add(access.Touched{Keys: []uuid.UUID{row.ID}})
	c.Record(audit.Changed(audit.APIKeyUpdated, row.ID, keyStateOf(c.Account, row, held), keyStateOf(c.Account, row, append(held, added))))
	return s.grant(ctx, c, row.ID, added)
}

// RevokeAPIKey ends a key. Revoking it again changes nothing.
func (s *Service) RevokeAPIKey(ctx context.Context, in model.APIKeyRevokeInput) (*ent.APIKey, error) {
	rule := access.Needs(in.AccountID, authz.UpdateSettings).TakingAway()
	return write.Returning(ctx, s.Writes, rule, func(ctx context.Context, c *write.Change) (*ent.APIKey, error) {
		row, err := s.revoke(ctx, c, in.APIKeyID)
		if err == nil && !c.Unrestricted().Allows(authz.ReadSettings) { // they could not query these
			row.ExpiresAt, row.LentUntil, row.LastUsedAt = nil, nil, nil
		}
		return row, err
	})
}

func (s *Service) revoke(ctx context.Context, c *write.Change, id uuid.UUID) (*ent.APIKey, error) {
	row, err := s.DB.APIKey.Get(ctx, id)
	if ent.IsNotFound(err) {
		return nil, fault.Missing("API key")
	}
	if err != nil || row.RevokedAt != nil {
		return row, err
	}
	c.Touched.Add(access.Touched{Keys: []uuid.UUID{id}})
	c.Record(audit.Deleted(audit.APIKeyRevoked, id, keyStateOf(c.Account, row, c.Account.ApplicationRoles(c.Account.GrantsOf(id)))))
	if _, err := s.DB.Credential.Delete().Where(credential.ID(id)).Exec(ctx); err != nil {
		return nil, err
	}
	if _, err := s.DB.KeyGrant.Delete().Where(keygrant.APIKeyID(id)).Exec(ctx); err != nil {
		return nil, err
	}
	return s.DB.APIKey.UpdateOneID(id).SetRevokedAt(c.Now).ClearRoleID().Save(ctx)
}

// APIKeys lists the keys, newest first.
func (s *Service) APIKeys(ctx context.Context, args page.Args) (*model.APIKeyConnection, error) {
	return page.Of(ctx, s.DB.APIKey.Query(), args, page.ByID(func(k *ent.APIKey) uuid.UUID { return k.ID }).Reversed())
}
