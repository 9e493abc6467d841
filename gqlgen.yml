schema:
  - schema.graphqls

exec:
  package: generated
  filename: graph/generated/generated.go

model:
  package: model
  filename: internal/core/model/generated.go

# There is no resolver section: the resolvers in graph/ are written by hand, and the compiler finds a missing one.

omit_complexity: true # internal/api/engine has its own cost walk
omit_root_models: true
omit_enum_json_marshalers: true
omit_gqlgen_version_in_file_notice: true
skip_mod_tidy: true
skip_validation: true

autobind:
  - tenantry/internal/core/model

directives:
  public: {skip_runtime: true}
  standalone: {skip_runtime: true}
  atomic: {skip_runtime: true}
  dryRun: {skip_runtime: true}

models:
  ID: {model: [tenantry/internal/core/model.ID, github.com/99designs/gqlgen/graphql.ID]}
  String: {model: tenantry/internal/core/model.Text}
  Time: {model: tenantry/internal/core/model.Time}
  JSON: {model: tenantry/internal/core/model.RawJSON}
  Int: {model: github.com/99designs/gqlgen/graphql.Int}
  Int64: {model: github.com/99designs/gqlgen/graphql.Int64}
  PageInfo: {model: tenantry/internal/base/page.Info}

  Scope: {model: tenantry/internal/core/model.Scope}
  AccountStatus: {model: tenantry/internal/core/model.AccountStatus}
  Restriction: {model: tenantry/internal/core/authz.Restriction}
  Reason: {model: tenantry/internal/core/authz.Reason}
  RoleType: {model: tenantry/internal/core/authz.RoleType}
  RoleAction: {model: tenantry/internal/core/authz.RoleAction}
  MemberAction: {model: tenantry/internal/core/authz.MemberAction}
  PageAction: {model: tenantry/internal/core/authz.PageAction}
  NavigationItem: {model: tenantry/internal/core/authz.NavigationItem}
  Permission: {model: tenantry/internal/core/authz.Permission}
  Feature: {model: tenantry/internal/core/authz.Feature}
  Words: {model: tenantry/internal/base/words.Words}
  Noun: {model: tenantry/internal/base/words.Noun}
  Decision: {model: tenantry/internal/core/access.Answer, fields: {role: {resolver: true}}}

  User: {model: tenantry/ent.User}
  Application: {model: tenantry/ent.Application}
  Resource: {model: tenantry/ent.Resource, fields: {kind: {resolver: true}}}
  ApiKey: {model: tenantry/ent.APIKey, fields: {expiresAt: {resolver: true}}}
  AuditEvent: {model: tenantry/ent.AuditEvent, fields: {actorKind: {resolver: true}, accountId: {resolver: true}}}
  Webhook: {model: tenantry/ent.Webhook, fields: {createdBy: {resolver: true}, formerSecretEndsAt: {resolver: true}}}
  PlatformWebhook: {model: tenantry/ent.Webhook, fields: {formerSecretEndsAt: {resolver: true}}}
  WebhookDelivery: {model: tenantry/ent.WebhookDelivery, fields: {status: {resolver: true}}}
  ApiKeyConnection: {model: tenantry/internal/core/model.APIKeyConnection}
  ApiKeyEdge: {model: tenantry/internal/core/model.APIKeyEdge}
  Viewer: {fields: {user: {resolver: true}, memberships: {resolver: true}, sessions: {resolver: true}, export: {resolver: true}}}

  # In updates an omitted field is unchanged and null clears it.
  AccountStripeCustomerSetInput:
    fields: {stripeCustomerId: {omittable: true}}
  UserExternalIdSetInput: &externalIdSet
    fields: {externalId: {omittable: true}}
  AccountExternalIdSetInput: *externalIdSet
  ApplicationExternalIdSetInput: *externalIdSet
  ViewerUpdateInput:
    fields: {firstName: {omittable: true}, lastName: {omittable: true}, phone: {omittable: true}}
  MemberUpdateInput: &memberUpdate
    fields:
      firstName: {omittable: true}
      lastName: {omittable: true}
      phone: {omittable: true}
      roleId: {omittable: true}
      roleKey: {omittable: true}
      roleExpiresAt: {omittable: true}
  MemberChange: *memberUpdate
  ApplicationMemberUpdateInput: {fields: {roleExpiresAt: {omittable: true}}}
  GroupMembersAddInput: {fields: {roleExpiresAt: {omittable: true}}}
  GroupUpdateInput:
    fields: {name: {omittable: true}, roleId: {omittable: true}, roleKey: {omittable: true}, applicationRoles: {omittable: true}}
  RoleUpdateInput:
    fields: {name: {omittable: true}, description: {omittable: true}, permissions: {omittable: true}}
  AccountUpdateInput: {fields: {name: {omittable: true}}}
  SubAccountUpdateInput: {fields: {name: {omittable: true}}}
  ApplicationUpdateInput: {fields: {name: {omittable: true}}}
  ResourceUpdateInput: {fields: {name: {omittable: true}, externalId: {omittable: true}}}
  WebhookUpdateInput: &webhookUpdate
    fields: {url: {omittable: true}, description: {omittable: true}, events: {omittable: true}, enabled: {omittable: true}, authorization: {omittable: true}}
  PlatformWebhookUpdateInput: *webhookUpdate
  LimitsInput:
    fields:
      users: {omittable: true}
      devices: {omittable: true}
      deviceEndpoints: {omittable: true}
      dashboards: {omittable: true}
      widgets: {omittable: true}
      subAccounts: {omittable: true}
      applications: {omittable: true}
      monthlyTokens: {omittable: true}
      monthlyPayloads: {omittable: true}
