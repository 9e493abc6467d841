package graph

import (
	"context"

	"github.com/google/uuid"

	"tenantry/internal/fault"
	"tenantry/internal/model"
)

func (r subscriptionResolver) AccessChanged(ctx context.Context, accountID uuid.UUID, applicationID *uuid.UUID) (<-chan *model.Access, error) {
	return nil, fault.New(fault.Unavailable, "This is not built yet.")
}
