// Reads one member in the account and in two applications through Apollo's normalised cache, as it comes, and expects
// each to keep its own values and to follow a mutation.
import assert from "node:assert/strict";
import { ApolloClient, HttpLink, InMemoryCache, gql } from "@apollo/client";
import { bearer, setting } from "./setting.js";

const client = new ApolloClient({
  cache: new InMemoryCache(),
  link: new HttpLink({ uri: setting.url, headers: bearer(setting.ownerToken) }),
});
const { accountId, memberId: userId } = setting;

/**
 * @typedef {{id: string, email: string, status: string, applicationRole: {name: string} | null}} Member
 * @typedef {{id: string, name: string}} Named
 */
const fields = "id email status applicationRole { id name }";

/** @type {import("@apollo/client").TypedDocumentNode<{account: {member: Member, roles: {nodes: Named[]}}}>} */
const inAccount = gql(`{ account(id: "${accountId}") {
  id member(userId: "${userId}") { ${fields} } roles(scope: APPLICATION) { nodes { id name } } } }`);
/**
 * @param {string} id
 * @returns {import("@apollo/client").TypedDocumentNode<{application: {member: Member}}>}
 */
const inApplication = (id) => gql(`{ application(accountId: "${accountId}", id: "${id}") { id member(userId: "${userId}") { ${fields} } } }`);

/**
 * Runs a mutation in the account and returns its result's id.
 * @param {string} name
 * @param {string} input
 */
async function mutate(name, input, selection = fields) {
  /** @type {import("@apollo/client").TypedDocumentNode<{result: {id: string}}>} */
  const mutation = gql(`mutation { result: ${name}(input: {accountId: "${accountId}", ${input}}) { ${selection} } }`);
  const { data } = await client.mutate({ mutation });
  assert(data);
  return data.result.id;
}

const { data } = await client.query({ query: inAccount });
assert(data);
/** @param {string} name */
const role = (name) => `roleId: "${data.account.roles.nodes.find((each) => each.name === name)?.id}"`;
/** @type {string[]} */
const applications = [];
for (const name of ["Viewer", "Operator"]) {
  const id = await mutate("applicationCreate", `name: "For a ${name}"`, "id");
  await mutate("applicationMemberAdd", `applicationId: "${id}", email: "${data.account.member.email}", ${role(name)}`);
  await client.query({ query: inApplication(id) });
  applications.push(id);
}
const cachedRoles = () => [
  client.readQuery({ query: inAccount })?.account.member.applicationRole,
  ...applications.map((id) => client.readQuery({ query: inApplication(id) })?.application.member.applicationRole?.name),
];
assert.deepEqual(cachedRoles(), [null, "Viewer", "Operator"]);

await mutate("applicationMemberUpdate", `applicationId: "${applications[0]}", userId: "${userId}", ${role("Admin")}`);
await mutate("memberSuspend", `userId: "${userId}"`);
assert.deepEqual(cachedRoles(), [null, "Admin", "Operator"]);
assert.equal(client.readQuery({ query: inAccount })?.account.member.status, "SUSPENDED");
console.log("the cache follows both mutations");
