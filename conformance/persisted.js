// Asks one check twice through Apollo Client's persisted-query link, and expects its text to travel only once.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { ApolloClient, HttpLink, InMemoryCache, gql } from "@apollo/client";
import { PersistedQueryLink } from "@apollo/client/link/persisted-queries";
import { bearer, setting } from "./setting.js";

/** @type {boolean[]} */
const sentText = [];
const http = new HttpLink({
  uri: setting.url,
  headers: bearer(setting.memberToken),
  fetch: (input, init) => {
    sentText.push("query" in JSON.parse(String(init?.body)));
    return fetch(input, init);
  },
});
const persisted = new PersistedQueryLink({ sha256: (text) => createHash("sha256").update(text).digest("hex") });
const client = new ApolloClient({ cache: new InMemoryCache(), link: persisted.concat(http) });

for (const [slug, allowed] of [["account:read:users", true], ["account:delete:users", false]]) {
  const { data } = await client.query({
    query: gql("query Check($input: CheckInput!) { check(input: $input) { allowed } }"),
    variables: { input: { accountId: setting.accountId, slug } },
  });
  assert.deepEqual(data, { check: { __typename: "Decision", allowed } });
}
assert.deepEqual(sentText, [false, true, false]);
console.log("2 checks, and the text sent once");
