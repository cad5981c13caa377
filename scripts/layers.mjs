// Fails if a folder of `lib` imports from its own row or one above. docs/architecture.md says what each holds.
import { globSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { ROOT } from "./steps.mjs";

/** A subject's `operations.ts` joins its functions to callers and routes, so it stands above every subject's folder. */
const DECLARATIONS = "declarations";

const ROWS = [
  ["openapi"],
  [DECLARATIONS],
  ["mcp", "compat", "jobs", "metrics"],
  ["sign-in", "cli-login", "try-it"],
  ["operations"],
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
 * @param {string} path of a file in `lib`, with or without its ending
 * @returns {string} its name in `ROWS`
 */
function layerOf(path) {
  const [, folder = "", name = ""] = path.split("/");
  return /(^|-)operations(\.ts)?$/.test(name) ? DECLARATIONS : folder;
}

/**
 * @param {string} layer
 * @returns {number}
 */
function rowOf(layer) {
  return ROWS.findIndex((row) => row.includes(layer));
}

/**
 * @param {string} file
 * @returns {string[]} the files of `lib` that it imports
 */
function importsOf(file) {
  const imports = readFileSync(join(ROOT, file), "utf8").matchAll(/(?:from |import\(?\s*)"(@\/|\.)([^"]+)"/g);
  return [...imports]
    .map(([, start, rest = ""]) => (start === "@/" ? rest : posix.join(posix.dirname(file), `.${rest}`)))
    .filter((path) => path.startsWith("lib/"));
}

/**
 * @param {string} file
 * @returns {string[]} what is wrong with it
 */
function check(file) {
  const own = layerOf(file);
  if (rowOf(own) === -1) return [`${file} is in no folder that scripts/layers.mjs lists`];
  return importsOf(file)
    .filter((path) => layerOf(path) !== own && rowOf(layerOf(path)) <= rowOf(own))
    .map((path) => `${file} imports ${path}, which is not below it`);
}

const files = globSync("lib/**/*.ts", { cwd: ROOT }).map((file) => file.replaceAll("\\", "/"));
for (const problem of files.flatMap(check)) {
  console.error(problem);
  process.exitCode = 1;
}
