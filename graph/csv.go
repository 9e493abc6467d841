package graph

import (
	"context"

	"tenantry/internal/core/model"
)

func (r accountResolver) MemberExport(ctx context.Context, _ *model.Account) (*string, error) {
	return done(r.s.MemberFiles.ExportMembers(ctx, guarded(ctx).Account))
}

func (r mutationResolver) MemberImport(ctx context.Context, input model.MemberImportInput) (*model.ImportReport, error) {
	return r.s.MemberFiles.ImportMembers(ctx, input)
}
