import { globSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { OPERATIONS } from "@/lib/openapi/document";
import { splitRoute } from "@/lib/operations/operation";
import { ROOT } from "../../scripts/steps.mjs";

/** Each of these is declared once, and answers every method. */
const ANY_METHOD = ["/mcp", "/api/mcp", "/api/auth/forward", "/api/auth/forward/{needs}"];

function routesOfFile(file) {
  const path = `/${file}`
    .replace(/(\/\[\[.*)?\/route\.ts$/, "")
    .replaceAll("[", "{")
    .replaceAll("]", "}");
  if (ANY_METHOD.includes(path)) return [path];
  const exports = readFileSync(join(ROOT, "app", file), "utf8").match(/^export (const \w+|\{[^}]*\})/gm);
  const methods = exports.join().match(/\b(GET|POST|PUT|PATCH|DELETE)\b/g);
  return methods.map((method) => `${method} ${path}`);
}

test("exactly the declared operations have a route file", () => {
  const declared = OPERATIONS.map(({ route }) => ANY_METHOD.find((path) => path === splitRoute(route).path) ?? route);
  const files = globSync(["**/route.ts", ".well-known/**/route.ts"], { cwd: join(ROOT, "app") });
  const served = files.filter((file) => !file.includes("[...unknown]")).flatMap(routesOfFile);
  const advice = "an operation needs a route file under app, and its own file a line in lib/openapi/subjects.ts";
  expect(served.sort(), advice).toEqual(declared.sort());
});

test("every operation that takes a body has an example that it accepts", () => {
  const refused = OPERATIONS.filter(({ body, example = {} }) => body && !body.safeParse(example).success);
  expect(
    refused.map(({ route }) => route),
    "give these an `example`",
  ).toEqual([]);
});
