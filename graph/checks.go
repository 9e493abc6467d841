package graph

import (
	"context"

	"github.com/99designs/gqlgen/graphql"
	"github.com/google/uuid"

	"tenantry/internal/core/access"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/model"
)

func (r queryResolver) Permissions(_ context.Context, scope *authz.Scope, includeHidden *bool) ([]*authz.Permission, error) {
	var permissions []*authz.Permission
	for _, p := range r.s.Catalog.All() {
		if (scope == nil || p.Scope == *scope) && (!p.Hidden || (includeHidden != nil && *includeHidden)) {
			permissions = append(permissions, p)
		}
	}
	return permissions, nil
}

func (queryResolver) Check(ctx context.Context, input model.CheckInput) (*authz.Decision, error) {
	return check(ctx, &input)
}

func (queryResolver) Checks(ctx context.Context, inputs []*model.CheckInput) ([]*authz.Decision, error) {
	decisions := make([]*authz.Decision, len(inputs))
	for i, input := range inputs {
		var err error
		if decisions[i], err = check(ctx, input); err != nil {
			graphql.AddError(graphql.WithFieldContext(ctx, &graphql.FieldContext{Index: &i}), err)
		}
	}
	return decisions, nil
}

func check(ctx context.Context, input *model.CheckInput) (_ *authz.Decision, err error) {
	q := access.Question{Slug: input.Slug}
	if q.AccountID, err = model.ParseID(ctx, "accountId", input.AccountID); err != nil {
		return nil, err
	}
	if q.ApplicationID, err = optionalID(ctx, "applicationId", input.ApplicationID); err != nil {
		return nil, err
	}
	if q.SubjectID, err = optionalID(ctx, "userId", input.UserID); err != nil {
		return nil, err
	}
	return done(access.Check(ctx, q))
}

func optionalID(ctx context.Context, field string, text *string) (*uuid.UUID, error) {
	if text == nil {
		return nil, nil
	}
	return done(model.ParseID(ctx, field, *text))
}

// checkedAccounts lists the accounts that a `check` or `checks` field asks about, so that one database read proves
// them all together with the credential.
func checkedAccounts(ctx context.Context) []uuid.UUID {
	args := graphql.GetFieldContext(ctx).Args
	inputs, _ := args["inputs"].([]*model.CheckInput)
	if input, ok := args["input"].(model.CheckInput); ok {
		inputs = append(inputs, &input)
	}
	accounts := make([]uuid.UUID, 0, len(inputs))
	for _, input := range inputs {
		if id, err := model.ParseID(ctx, "", input.AccountID); err == nil {
			accounts = append(accounts, id)
		}
	}
	return accounts
}

func (decisionResolver) Role(_ context.Context, d *authz.Decision) (*model.Role, error) {
	return model.NewRole(d.Role, model.NameOnly), nil
}
