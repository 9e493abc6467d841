// Sends four operations through Apollo Client's batch link, and expects one request and each answer in its place.
import assert from "node:assert/strict";
import { ApolloClient, CombinedGraphQLErrors, InMemoryCache, gql } from "@apollo/client";
import { BatchHttpLink } from "@apollo/client/link/batch-http";
import { bearer, setting } from "./setting.js";

let requests = 0;
const client = new ApolloClient({
  cache: new InMemoryCache(),
  link: new BatchHttpLink({
    uri: setting.url,
    headers: bearer(setting.ownerToken),
    batchMax: 4,
    batchInterval: 5000,
    fetch: (input, init) => {
      requests++;
      return fetch(input, init);
    },
  }),
});

const variables = { accountId: setting.accountId };
/** @param {string} text */
const mutate = (text) => client.mutate({ mutation: gql(text), variables, errorPolicy: "all" });

const [created, failed, dry, renamed] = await Promise.all([
  mutate(`mutation Create($accountId: ID!) {
    applicationCreate(input: { accountId: $accountId, name: "Fleet", ref: "fleet" }) { name }
  }`),
  mutate(`mutation Fail($accountId: ID!) @atomic {
    applicationCreate(input: { accountId: $accountId, name: "Undone" }) { name }
    missing: roleDelete(input: { accountId: $accountId, roleId: $accountId })
  }`),
  mutate(`mutation Preview($accountId: ID!) @dryRun {
    applicationDelete(input: { accountId: $accountId, applicationId: "ref:fleet" })
  }`),
  mutate(`mutation Rename($accountId: ID!) {
    applicationUpdate(input: { accountId: $accountId, applicationId: "ref:fleet", name: "Vans" }) { name }
  }`),
]);
assert.equal(requests, 1);
assert.deepEqual(created.data, { applicationCreate: { __typename: "Application", name: "Fleet" } });
assert(CombinedGraphQLErrors.is(failed.error));
assert.deepEqual(failed.error.errors[0].extensions, { code: "NOT_FOUND", step: "missing" });
const changes = /** @type {{lost: string[]}[]} */ (dry.extensions?.accessChanges);
assert.deepEqual(changes.map((change) => change.lost.length), [33]);
assert.deepEqual(renamed.data, { applicationUpdate: { __typename: "Application", name: "Vans" } });

const answers = await Promise.all(
  ["account:read:users", "account:delete:users", "app:read:tags", "account:read:roles"].map((slug) =>
    client.query({
      query: gql("query Check($input: CheckInput!) { check(input: $input) { allowed } }"),
      variables: { input: { ...variables, slug, userId: setting.memberId } },
    }),
  ),
);
assert.equal(requests, 2);
assert.deepEqual(
  answers.map((answer) => answer.data),
  [true, false, false, false].map((allowed) => ({ check: { __typename: "Decision", allowed } })),
);
console.log("8 operations in 2 requests");
