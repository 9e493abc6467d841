package admin

import (
	"context"
	"slices"
	"strings"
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

// maxKeyDepth bounds a chain of keys that made each other, since every change by a key looks at all its makers.
const maxKeyDepth = 10

type keyState struct {
	Name string   `json:"name"`
	Role *roleRef `json:"role"`
	// ApplicationRoles is keyed by application id.
	ApplicationRoles map[uuid.UUID]*roleRef `json:"applicationRoles"`
	ExpiresAt        *time.Time             `json:"expiresAt"`
}

func keyStateOf(account *access.Snapshot, row *ent.APIKey, held []access.ApplicationRole) keyState {
	state := keyState{row.Name, refOf(account.Role(orZero(row.RoleID))), map[uuid.UUID]*roleRef{}, row.ExpiresAt}
	for _, h := range held {
		state.ApplicationRoles[h.Application.ID] = refOf(h.Role)
	}
	return state
}

// CreateAPIKey creates a key that holds nothing that the caller does not.
func (s *Service) CreateAPIKey(ctx context.Context, in model.APIKeyCreateInput) (*model.CreatedAPIKey, error) {
	rule := access.Needs(in.AccountID, authz.UpdateSettings)
	return write.Returning(ctx, s.Writes, rule, func(ctx context.Context, c *write.Change) (*model.CreatedAPIKey, error) {
		name, err := valid.Name("name", in.Name)
		if err != nil {
			return nil, err
		}
		if in.ExpiresAt != nil && !in.ExpiresAt.After(c.Now) {
			return nil, fault.Invalid("expiresAt", "expiresAt must be in the future.")
		}
		if err := s.checkAccountRole(c, in.RoleID); err != nil {
			return nil, err
		}
		c.NotePassedOn(c.Account.Role(orZero(in.RoleID)))
		held, err := s.keyApplicationRoles(c, in.ApplicationRoles)
		if err != nil {
			return nil, err
		}
		if err := cappedKeys.admit(ctx, c, 1); err != nil {
			return nil, err
		}
		madeBy, err := creators(c)
		if err != nil {
			return nil, err
		}

		secret, hash := access.NewSecret("tnt_k_")
		row, err := s.DB.APIKey.Create().SetCreatedAt(c.Now).SetAccountID(c.AccountID).SetName(name).SetHint(secret[len(secret)-4:]).
			SetNillableRoleID(in.RoleID).SetCreators(madeBy).SetNillableExpiresAt(in.ExpiresAt).Save(ctx)
		if err != nil {
			return nil, err
		}
		for _, h := range held {
			err := s.DB.KeyGrant.Create().SetCreatedAt(c.Now).SetAccountID(c.AccountID).
				SetAPIKeyID(row.ID).SetApplicationID(h.Application.ID).SetRoleID(h.Role.ID).Exec(ctx)
			if err != nil {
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

func (s *Service) keyApplicationRoles(c *write.Change, given []*model.ApplicationRoleInput) ([]access.ApplicationRole, error) {
	var held []access.ApplicationRole
	seen := map[uuid.UUID]bool{}
	for _, in := range given {
		application, err := c.Account.Application(&in.ApplicationID)
		if err != nil {
			return nil, err
		}
		if seen[application.ID] {
			return nil, fault.Invalid("applicationRoles", "A key has one role in an application, and “%s” is named twice.", application.Name)
		}
		seen[application.ID] = true
		role, err := roleIn(c.Account, "applicationRoles", in.RoleID, authz.ApplicationScope)
		if err != nil {
			return nil, err
		}
		if err := s.Access.Catalog.MayPassOn(c.In(application).Subject, role); err != nil {
			return nil, err
		}
		c.In(application).NotePassedOn(role)
		held = append(held, access.ApplicationRole{Application: application, Role: role})
	}
	return held, nil
}

// creators returns the stored list of who makes a new key: a person, then each key through which they do. A revoked
// key is left out, so that a key can be replaced by its own successor any number of times; but not while it links
// the new key to another that the same holder made.
func creators(c *write.Change) (string, error) {
	var ids uuid.UUIDs
	if key, ok := c.Account.Key(c.Principal.ID); ok {
		for i, id := range key.Creators {
			if _, live := c.Account.Key(id); live || i == 0 || madeOthers(c.Account, id, c.Principal.ID, key) {
				ids = append(ids, id)
			}
		}
	}
	if len(ids) >= maxKeyDepth {
		return "", fault.New(fault.TooLarge, "Keys made by keys go at most %d deep. Revoke an earlier one, or create this one as a person.", maxKeyDepth)
	}
	return strings.Join(append(ids, c.Principal.ID).Strings(), " "), nil
}

// madeOthers reports whether a maker has a live key besides the caller and those that made the caller.
func madeOthers(account *access.Snapshot, maker, callerID uuid.UUID, caller *access.Key) bool {
	for id, key := range account.Keys() {
		if id != callerID && !slices.Contains(caller.Creators, id) && slices.Contains(key.Creators, maker) {
			return true
		}
	}
	return false
}

// RevokeAPIKey ends a key. Revoking it again changes nothing.
func (s *Service) RevokeAPIKey(ctx context.Context, in model.APIKeyRevokeInput) (*ent.APIKey, error) {
	rule := access.Needs(in.AccountID, authz.UpdateSettings).TakingAway()
	return write.Returning(ctx, s.Writes, rule, func(ctx context.Context, c *write.Change) (*ent.APIKey, error) {
		row, err := s.revoke(ctx, c, in.APIKeyID)
		if err == nil && !c.Unrestricted().Allows(authz.ReadSettings) { // they could not query these
			row.ExpiresAt, row.LastUsedAt = nil, nil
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

// KeyMaker returns the id of the person who made a key, by themselves or through other keys.
func KeyMaker(row *ent.APIKey) (uuid.UUID, error) {
	first, _, _ := strings.Cut(row.Creators, " ")
	return uuid.Parse(first)
}

// Creator describes who made a key or a webhook of an account. It is nil unless the caller is that person or may list
// such things.
func (s *Service) Creator(ctx context.Context, accountID, userID uuid.UUID) (*model.Creator, error) {
	caller, err := access.StandingIn(ctx, accountID)
	if err != nil || (caller.Principal.ID != userID && !caller.Unrestricted().Allows(authz.ReadSettings)) {
		return nil, err
	}
	type key struct{ creator uuid.UUID }
	return access.Memo(ctx, key{userID}, func() (*model.Creator, error) {
		person, err := s.DB.User.Get(ctx, userID)
		if err != nil {
			return nil, ent.MaskNotFound(err)
		}
		return &model.Creator{UserID: person.ID, Email: person.Email}, nil
	})
}
