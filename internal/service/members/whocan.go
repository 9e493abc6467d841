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

// WhoCan lists the members who hold a permission now, and the keys too if the caller may see keys.
func (s *Service) WhoCan(ctx context.Context, caller access.Standing, slug string, applicationID *uuid.UUID, args page.Args) (*model.HolderConnection, error) {
	all, err := caller.Holdings(slug, applicationID, true, caller.Allows(authz.ReadSettings))
	if err != nil {
		return nil, err
	}
	veil := model.VeilOf(ctx) // a cursor holds the id
	shown, err := page.OfSlice(all, args, func(h access.Holding) uuid.UUID { return veil.Shown(h.ID) })
	if err != nil {
		return nil, err
	}

	var ids []uuid.UUID
	byID := map[uuid.UUID]*model.Holder{}
	holders := page.Map(shown, func(h access.Holding) *model.Holder {
		ids, byID[h.ID] = append(ids, h.ID), &model.Holder{Reason: h.Reason, Group: h.Group, Role: model.NewRole(h.Role, model.NameOnly)}
		return byID[h.ID]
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
