package members

import (
	"context"

	"github.com/google/uuid"

	"tenantry/ent/apikey"
	"tenantry/internal/base/page"
	"tenantry/internal/core/access"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/model"
)

type holding struct {
	id uuid.UUID
	authz.Decision
}

// WhoCan lists the members who hold a permission now, and the keys too if the caller may see keys.
func (s *Service) WhoCan(ctx context.Context, caller access.Standing, slug string, applicationID *uuid.UUID, args page.Args) (*model.HolderConnection, error) {
	all, err := s.holdings(caller, slug, applicationID)
	if err != nil {
		return nil, err
	}
	veil := model.VeilOf(ctx) // a cursor holds the id
	shown, err := page.OfSlice(all, args, func(h holding) uuid.UUID { return veil.Shown(h.id) })
	if err != nil {
		return nil, err
	}

	var ids []uuid.UUID
	byID := map[uuid.UUID]*model.Holder{}
	holders := page.Map(shown, func(h holding) *model.Holder {
		ids, byID[h.id] = append(ids, h.id), &model.Holder{Reason: h.Reason, Role: model.NewRole(h.Role, model.NameOnly)}
		return byID[h.id]
	})
	members, err := s.MembersByID(ctx, ids...)
	if err != nil {
		return nil, err
	}
	for _, member := range members {
		byID[member.UserID].UserID, byID[member.UserID].Member = &member.UserID, member
	}
	keys, err := s.DB.APIKey.Query().Where(apikey.IDIn(ids...)).All(ctx)
	for _, key := range keys {
		byID[key.ID].APIKey = key
	}
	return holders, err
}

func (s *Service) holdings(caller access.Standing, slug string, applicationID *uuid.UUID) ([]holding, error) {
	permission, err := s.Access.Catalog.Lookup(slug)
	if err != nil {
		return nil, err
	}
	account, now := caller.Account, s.Access.Now()
	application, err := account.Application(applicationID)
	if err != nil {
		return nil, err
	}
	var all []holding
	consider := func(id uuid.UUID) {
		if d := s.Access.Catalog.Decide(account.Subject(id, application.ID, now), permission); d.Allowed {
			all = append(all, holding{id, d})
		}
	}
	for id := range account.Members() {
		consider(id)
	}
	if caller.Allows(authz.ReadSettings) {
		for id := range account.Keys() {
			consider(id)
		}
	}
	return all, nil
}
