// Runs the graphql-http audit suite against the URL given, and fails unless every audit passes.
import { auditServer } from "graphql-http";

const results = await auditServer({ url: process.argv[2] });
const failed = results.filter((result) => result.status !== "ok");
for (const result of failed) {
  console.log(result.id, result.name, "reason" in result ? result.reason : "");
}
console.log(`${results.length - failed.length} of ${results.length} audits pass`);
process.exitCode = failed.length === 0 ? 0 : 1;
