// Generates types from the server's introspection and the playground's examples, and has tsc check a use of them.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setting } from "./setting.js";

const use = `
import type { Access, Scope } from "./schema";
import type { TwoScopesQuery, TwoScopesQueryVariables } from "./operations";

export const scope: Scope = "ACCOUNT";
export const slugs = (access: Access): string[] => access.permissions;
export const variables: TwoScopesQueryVariables = { accountId: "a", applicationId: "b" };
export const allowed = (answer: TwoScopesQuery): boolean | undefined => answer.check?.allowed;
// @ts-expect-error A guarded field may be null.
export const careless = (answer: TwoScopesQuery) => answer.check.allowed;
`;

const folder = mkdtempSync(join(tmpdir(), "tenantry-codegen-"));
/** @param {string[]} command */
const run = ([program, ...args]) => execFileSync(join("node_modules", ".bin", program), args, { stdio: "inherit" });
try {
  const settings = {
    schema: setting.url,
    config: { enumsAsTypes: true, strictScalars: true, scalars: { Time: "string", Int64: "number", JSON: "unknown", Upload: "Blob" } },
    generates: {
      [join(folder, "schema.ts")]: { plugins: ["typescript"] },
      [join(folder, "operations.ts")]: { documents: "../internal/api/playground/examples/*.graphql", plugins: ["typescript-operations"] },
    },
  };
  writeFileSync(join(folder, "codegen.json"), JSON.stringify(settings));
  writeFileSync(join(folder, "use.ts"), use);
  run(["graphql-codegen", "--config", join(folder, "codegen.json")]);
  run(["tsc", "--noEmit", "--strict", "--skipLibCheck", "--types", "node", "--target", "es2023", "--moduleResolution", "bundler", "--module", "esnext", join(folder, "use.ts")]);
} finally {
  rmSync(folder, { recursive: true });
}
console.log("tsc accepts the generated types");
