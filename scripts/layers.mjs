// Fails if a folder of `lib` imports from its own row or one above. docs/architecture.md says what each holds.
import { globSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { ROOT } from "./steps.mjs";

const ROWS = [
  ["openapi"],
  ["mcp", "compat", "jobs", "metrics"],
  ["sign-in", "cli-login", "try-it"],
  ["auth"],
  ["oauth", "billing", "usage"],
  ["teams"],
  ["accounts"],
  ["keys"],
  ["verification"],
  ["notices"],
  ["webhooks", "mail"],
  ["audit"],
  ["policy", "brand"],
  ["db", "http"],
  ["base"],
];

/**
 * @param {string | undefined} folder
 * @returns {number}
 */
function rowOf(folder = "") {
  return ROWS.findIndex((row) => row.includes(folder));
}

/**
 * @param {string} file
 * @returns {string[]} what is wrong with it
 */
function check(file) {
  const own = file.split("/")[1];
  if (rowOf(own) === -1) return [`${file} is in no folder that scripts/layers.mjs lists`];
  const imports = readFileSync(join(ROOT, file), "utf8").matchAll(/(?:from |import\(?\s*)"(@\/|\.)([^"]+)"/g);
  return [...imports]
    .map(([, start, rest = ""]) => (start === "@/" ? rest : posix.join(posix.dirname(file), `.${rest}`)).split("/"))
    .filter(([top, folder]) => top === "lib" && folder !== own && rowOf(folder) <= rowOf(own))
    .map((path) => `${file} imports ${path.join("/")}, which is not below it`);
}

const files = globSync("lib/**/*.ts", { cwd: ROOT }).map((file) => file.replaceAll("\\", "/"));
for (const problem of files.flatMap(check)) {
  console.error(problem);
  process.exitCode = 1;
}
