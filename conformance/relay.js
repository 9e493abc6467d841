// Has relay-compiler make a refetch query for each Node from the server's own schema, and runs each against it.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { buildClientSchema, getIntrospectionQuery, printSchema } from "graphql";
import { bearer, setting } from "./setting.js";

/**
 * @param {string} query
 * @param {Record<string, string | number>} variables
 */
async function ask(query, variables = {}) {
  const headers = { ...bearer(setting.ownerToken), "Content-Type": "application/json" };
  const answer = await (await fetch(setting.url, { method: "POST", headers, body: JSON.stringify({ query, variables }) })).json();
  assert.equal(answer.errors, undefined);
  return answer.data;
}

const { account } = await ask(`{ account(id: "${setting.accountId}") {
  id name defaultApplication { id name } access { role { id name } } member(userId: "${setting.memberId}") { id name: email } } }`);
const paged = 'members(first: $count, after: $cursor) @connection(key: "Account_members") { edges { node { email } } }';
const cases = [
  { type: "Account", fields: `name ${paged}`, want: account },
  { type: "Application", fields: "name", want: account.defaultApplication },
  { type: "Role", fields: "name", want: account.access.role },
  { type: "Member", fields: "name: email", want: account.member },
];

const folder = mkdtempSync(join(tmpdir(), "tenantry-relay-"));
try {
  mkdirSync(join(folder, "src"));
  writeFileSync(join(folder, "schema.graphql"), printSchema(buildClientSchema(await ask(getIntrospectionQuery()))));
  writeFileSync(join(folder, "queries.json"), "{}");
  const settings = { src: "src", schema: "schema.graphql", language: "typescript", persistConfig: { file: "queries.json" } };
  writeFileSync(join(folder, "relay.config.json"), JSON.stringify(settings));
  for (const { type, fields } of cases) {
    const fragment = `fragment ${type}_fields on ${type} @refetchable(queryName: "${type}Refetch") { ${fields} }`;
    writeFileSync(join(folder, "src", `${type}.ts`), `graphql\`${fragment}\`;`);
  }
  execFileSync(resolve("node_modules", ".bin", "relay-compiler"), [], { cwd: folder, stdio: "inherit", env: { ...process.env, FORCE_NO_WATCHMAN: "1" } });

  /** @type {string[]} */
  const queries = Object.values(JSON.parse(readFileSync(join(folder, "queries.json"), "utf8")));
  for (const { type, want } of cases) {
    const query = queries.find((text) => text.includes(`query ${type}Refetch`));
    assert(query);
    const { node } = await ask(query, { id: want.id, count: 1 });
    assert.deepEqual([node.__typename, node.id, node.name], [type, want.id, want.name]);
    assert.equal(node.members?.edges.length, type === "Account" ? 1 : undefined);
  }
} finally {
  rmSync(folder, { recursive: true });
}
console.log("each refetch query finds its object");
