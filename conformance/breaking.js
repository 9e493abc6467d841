// Prints each change from the first schema file to the second that would break a client, one to a line.
import { readFileSync } from "node:fs";
import { buildSchema, findBreakingChanges } from "graphql";

const [released, current] = process.argv.slice(2).map((path) => buildSchema(readFileSync(path, "utf8")));
for (const change of findBreakingChanges(released, current)) {
  console.log(change.description);
}
