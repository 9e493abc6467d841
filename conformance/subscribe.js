// Follows a member's access with graphql-ws or graphql-sse, while the Owner changes it over the same transport.
import assert from "node:assert/strict";
import * as sse from "graphql-sse";
import * as ws from "graphql-ws";
import WebSocket from "ws";
import { bearer, setting } from "./setting.js";

/** @typedef {{data?: unknown, errors?: readonly {extensions: Record<string, unknown>}[]}} Answer */
/** @typedef {{iterate(request: {query: string, variables: Record<string, string>}): AsyncIterableIterator<unknown>, dispose(): unknown}} Client */

/**
 * @param {string} token
 * @returns {Client}
 */
const connect = (token) =>
  process.argv[3] === "ws"
    ? ws.createClient({ url: setting.url.replace("http", "ws"), webSocketImpl: WebSocket, connectionParams: bearer(token), retryAttempts: 0 })
    : sse.createClient({ url: setting.url, headers: bearer(token), retryAttempts: 0 });

const owner = connect(setting.ownerToken);
const member = connect(setting.memberToken);
const variables = { accountId: setting.accountId, userId: setting.memberId };

/** @param {string} field */
async function change(field) {
  const answers = [];
  for await (const answer of owner.iterate({ query: `mutation($accountId: ID!, $userId: ID!) { done: ${field} }`, variables })) {
    answers.push(answer);
  }
  return answers;
}

const events = member.iterate({ query: "subscription($accountId: ID!) { accessChanged(accountId: $accountId) { permissions } }", variables });
const next = async () => /** @type {Answer} */ ((await events.next()).value);

assert.deepEqual(await next(), { data: { accessChanged: { permissions: ["account:read:users"] } } });
assert.deepEqual(await change("memberUpdate(input: { accountId: $accountId, userId: $userId, roleId: null }) { status }"), [
  { data: { done: { status: "ACTIVE" } } },
]);
assert.deepEqual(await next(), { data: { accessChanged: { permissions: [] } } });
await change("memberRemove(input: { accountId: $accountId, userId: $userId })");
assert.equal((await next()).errors?.[0].extensions.code, "NOT_FOUND");
assert.equal((await events.next()).done, true);

await Promise.all([owner.dispose(), member.dispose()]);
console.log("2 events, the reason, and the end");
