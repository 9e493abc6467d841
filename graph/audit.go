package graph

import (
	"context"

	"tenantry/internal/core/audit"
)

func (queryResolver) AuditActions(context.Context) ([]string, error) {
	names := make([]string, len(audit.Actions))
	for i, action := range audit.Actions {
		names[i] = string(action)
	}
	return names, nil
}
