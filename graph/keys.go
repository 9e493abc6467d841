package graph

import (
	"context"
	"time"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/internal/core/access"
	"tenantry/internal/core/model"
	"tenantry/internal/service/keys"
)

func (r accountResolver) APIKeys(ctx context.Context, _ *model.Account,
	first *int, after *string, last *int, before *string,
) (*model.APIKeyConnection, error) {
	return r.s.Keys.APIKeys(ctx, paging(first, after, last, before))
}

func (apiKeyResolver) Role(ctx context.Context, key *ent.APIKey) (*model.Role, error) {
	account, err := access.CallerFrom(ctx).Account(ctx, key.AccountID)
	if account == nil {
		return nil, err
	}
	return model.NewRole(account.Role(account.GrantsOf(key.ID).RoleID), model.NameOnly), nil
}

func (apiKeyResolver) ApplicationRoles(ctx context.Context, key *ent.APIKey) ([]*model.ApplicationRole, error) {
	account, err := access.CallerFrom(ctx).Account(ctx, key.AccountID)
	if account == nil {
		return nil, err
	}
	return applicationRolesOf(account, account.GrantsOf(key.ID)), nil
}

func (apiKeyResolver) ExpiresAt(_ context.Context, key *ent.APIKey) (*time.Time, error) {
	return access.KeyExpiry(key), nil
}

func (r apiKeyResolver) CreatedBy(ctx context.Context, key *ent.APIKey) (*model.Creator, error) {
	maker, err := keys.Maker(key)
	if err != nil {
		return nil, err
	}
	return r.s.Members.Creator(ctx, key.AccountID, maker)
}

func (r mutationResolver) APIKeyCreate(ctx context.Context, input model.APIKeyCreateInput) (*model.CreatedAPIKey, error) {
	return model.Referable(ctx, input.Ref, func(k *model.CreatedAPIKey) uuid.UUID { return k.APIKey.ID },
		func() (*model.CreatedAPIKey, error) { return r.s.Keys.CreateAPIKey(ctx, input) })
}

func (r mutationResolver) APIKeyRevoke(ctx context.Context, input model.APIKeyRevokeInput) (*ent.APIKey, error) {
	return r.s.Keys.RevokeAPIKey(ctx, input)
}
