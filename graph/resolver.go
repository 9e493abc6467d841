// Package graph binds the schema to the services. Directives decide who may use a field; resolvers translate and
// delegate.
package graph

import (
	"context"

	"github.com/99designs/gqlgen/graphql"
	"github.com/google/uuid"

	"tenantry/graph/generated"
	"tenantry/internal/base/brand"
	"tenantry/internal/core/access"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/catalog"
	"tenantry/internal/core/model"
	"tenantry/internal/service/accounts"
	"tenantry/internal/service/auditlog"
	"tenantry/internal/service/billing"
	"tenantry/internal/service/feed"
	"tenantry/internal/service/groups"
	"tenantry/internal/service/imports"
	"tenantry/internal/service/keys"
	"tenantry/internal/service/memberfiles"
	"tenantry/internal/service/members"
	"tenantry/internal/service/people"
	"tenantry/internal/service/resources"
	"tenantry/internal/service/roles"
	"tenantry/internal/service/signin"
	"tenantry/internal/service/staff"
	"tenantry/internal/service/webhooks"
)

//go:generate sh -c "cd .. && go tool gqlgen generate"
//go:generate gofmt -w -r "graphql.MarshalSliceConcurrently -> marshalInOrder" generated/generated.go

// Services is what the resolvers delegate to.
type Services struct {
	Catalog *authz.Catalog
	Access  *access.Service
	Brand   brand.Brand
	// PublicURL is the base of the addresses that the API gives.
	PublicURL string
	// AppURL is the vendor's own app, or "".
	AppURL string
	// Methods says which optional ways to sign in are on.
	Methods model.SignInMethods

	SignIn      *signin.Service
	Accounts    *accounts.Service
	Members     *members.Service
	MemberFiles *memberfiles.Service
	Groups      *groups.Service
	Roles       *roles.Service
	Resources   *resources.Service
	Keys        *keys.Service
	Plans       *billing.Plans
	Billing     *billing.Service
	Webhooks    *webhooks.Service
	AuditLog    *auditlog.Service
	Feed        *feed.Service
	People      *people.Service
	Staff       *staff.Service
	Imports     *imports.Service
}

// NewSchema returns the executable schema. It fails if a field's access rule is missing or cannot work.
func NewSchema(services *Services) (graphql.ExecutableSchema, error) {
	schema := generated.NewExecutableSchema(generated.Config{Schema: servedSchema(), Resolvers: root{services}, Directives: directives(services.Catalog)})
	builtIn, err := catalog.BuiltInPermissions() // a product may leave some out, and their fields then admit nobody
	if err != nil {
		return nil, err
	}
	return schema, CheckRules(schema.Schema(), builtIn)
}

type (
	root                    struct{ s *Services }
	queryResolver           struct{ s *Services }
	mutationResolver        struct{ s *Services }
	subscriptionResolver    struct{ s *Services }
	accountResolver         struct{ s *Services }
	apiKeyResolver          struct{ s *Services }
	applicationResolver     struct{ s *Services }
	auditEventResolver      struct{ s *Services }
	decisionResolver        struct{ s *Services }
	groupResolver           struct{ s *Services }
	memberResolver          struct{ s *Services }
	resourceResolver        struct{ s *Services }
	roleResolver            struct{ s *Services }
	userResolver            struct{ s *Services }
	viewerResolver          struct{ s *Services }
	webhookResolver         struct{ s *Services }
	webhookDeliveryResolver struct{ s *Services }
)

func (r root) Query() generated.QueryResolver               { return queryResolver(r) }
func (r root) Mutation() generated.MutationResolver         { return mutationResolver(r) }
func (r root) Subscription() generated.SubscriptionResolver { return subscriptionResolver(r) }
func (r root) Account() generated.AccountResolver           { return accountResolver(r) }
func (r root) ApiKey() generated.ApiKeyResolver             { return apiKeyResolver(r) }
func (r root) Application() generated.ApplicationResolver   { return applicationResolver(r) }
func (r root) AuditEvent() generated.AuditEventResolver     { return auditEventResolver(r) }
func (r root) Decision() generated.DecisionResolver         { return decisionResolver(r) }
func (r root) Group() generated.GroupResolver               { return groupResolver(r) }
func (r root) Member() generated.MemberResolver             { return memberResolver(r) }
func (r root) Resource() generated.ResourceResolver         { return resourceResolver(r) }
func (r root) Role() generated.RoleResolver                 { return roleResolver(r) }
func (r root) User() generated.UserResolver                 { return userResolver(r) }
func (r root) Viewer() generated.ViewerResolver             { return viewerResolver(r) }
func (r root) Webhook() generated.WebhookResolver           { return webhookResolver(r) }

func (r root) PlatformWebhook() generated.PlatformWebhookResolver {
	return platformWebhookResolver{webhookResolver(r)}
}

func (r root) WebhookDelivery() generated.WebhookDeliveryResolver { return webhookDeliveryResolver(r) }

// done is the answer of a mutation that returns a value known beforehand, such as the id of what it deleted.
func done[T any](value T, err error) (*T, error) {
	if err != nil {
		return nil, err
	}
	return &value, nil
}

// changedAccount is the answer of a mutation that returns an account.
func (s *Services) changedAccount(ctx context.Context, id uuid.UUID, err error) (*model.Account, error) {
	if err != nil {
		return nil, err
	}
	return s.Accounts.Account(ctx, id)
}

// visibleAccount returns an account if the caller could ask for it directly, and otherwise nil.
func (s *Services) visibleAccount(ctx context.Context, id uuid.UUID) (*model.Account, error) {
	caller, err := access.StandingIn(ctx, id)
	if err != nil || !caller.IsActive() {
		return nil, err
	}
	return s.Accounts.Account(ctx, id)
}
