package graph

import (
	"context"

	"tenantry/internal/fault"
	"tenantry/internal/model"
)

func (r accountResolver) MemberExport(ctx context.Context, obj *model.Account) (*string, error) {
	return nil, fault.New(fault.Unavailable, "This is not built yet.")
}

func (r mutationResolver) MemberImport(ctx context.Context, input model.MemberImportInput) (*model.ImportReport, error) {
	return nil, fault.New(fault.Unavailable, "This is not built yet.")
}
