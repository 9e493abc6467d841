// These have no id, and each is all that its parent has under that field. Without being told so, Apollo drops one
// query's fields when another selects others, and the two then fetch each other's again and again.
const partsOfTheirParent = `Access Billing Brand Contact Deal Decision EmailLookup Limits Noun PageInfo Plan SignInMethods ViewAs Viewer Words
  AccountConnection AllowedApplicationConnection ApiKeyConnection ApplicationConnection AuditEventConnection EventConnection
  FailedMailConnection GroupConnection HolderConnection MemberConnection PlatformWebhookConnection ResourceConnection RoleConnection UserConnection
  WebhookConnection WebhookDeliveryConnection`;

/** Settings for Apollo Client: `new InMemoryCache(apolloCache)`. */
export const apolloCache = {
  possibleTypes: { Node: ["Account", "Application", "Group", "Member", "Role"] },
  typePolicies: Object.fromEntries(partsOfTheirParent.split(/\s+/).map((type) => [type, { merge: true }])),
};
