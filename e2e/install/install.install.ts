import { appendFileSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { isAlive } from "../../server/embedded/lock";
import { call, ok, signUp } from "../support/api";
import { codeBlock, runPythonExample, runReadmeCurl } from "../support/examples";
import { expect, test } from "../support/fixtures";
import { runMainFlow } from "../support/main-flow";
import { needsProgram } from "../support/needs";
import { mcp } from "../support/oauth";
import { scratch } from "../support/programs";
import { postgresPid } from "../support/stack";
import { attempt, clone, installNpm12, must, serve } from "./machine";

// These install what is committed, from the registry.

/** What a newcomer tries first, before any setting exists. */
async function runFirstExamples(cwd, url, user) {
  expect(await runReadmeCurl(url, user.key)).toMatchObject({ email: user.email });
  const [exporting] = codeBlock("docs/your-api.md", "sh", "export KEYWARD_SERVICE_TOKEN").split("\n");
  const KEYWARD_SERVICE_TOKEN = (await must(cwd, "sh", "-ec", `${exporting}; printenv KEYWARD_SERVICE_TOKEN`)).trim();
  const { stdout, stderr } = await runPythonExample(url, { KEY: user.key, KEYWARD_SERVICE_TOKEN });
  expect(stderr).toBe("");
  expect(JSON.parse(stdout)).toMatchObject({ valid: true, accountId: user.id });
}

/** Installs as the manual says, and returns the folder. `runner` begins each command, to choose its Node and npm. */
async function installAndServe(page, source, runner = ["env"]) {
  const cwd = scratch();
  await must(cwd, ...runner, `SOURCE=${source}`, "sh", "-ec", codeBlock("docs/operations.md", "sh", "npm install"));
  await using app = await serve(cwd, ...runner, "npx", "keyward", "serve");
  await runMainFlow(page, app.url);
  const user = await signUp(app.url);
  expect((await mcp(user.key, "tools/call", { name: "whoami" }, { on: app.url })).text).toContain(user.email);
  await ok("POST /oauth/register", { body: { redirect_uris: ["https://app.example/callback"] }, on: app.url });
  expect(await must(cwd, ...runner, "npx", "sf", "whoami", "--api-url", app.url, "--api-key", user.key)).toContain(
    user.email,
  );
  expect(await must(cwd, ...runner, "npx", "keyward", "doctor")).not.toContain("FAIL");
  return cwd;
}

test("a fresh clone starts with one command, rebuilds only after a change, and packs", async ({ page }) => {
  const cwd = await clone();
  const first = await serve(cwd, "npm", "start");
  const user = await signUp(first.url);
  await runFirstExamples(cwd, first.url, user);
  const postgres = postgresPid(join(cwd, ".data"));
  await first.stop("SIGINT");
  expect(isAlive(postgres)).toBe(false);
  const second = await serve(cwd, "npm", "start");
  await ok("GET /api/me", { as: user.key, on: second.url });
  await second.stop("SIGKILL");
  expect(second.stderr).not.toMatch(/Building|Installing/);
  expect(await must(cwd, "git", "status", "--porcelain")).toBe("");
  await installAndServe(page, join(cwd, (await must(cwd, "npm", "pack", "--silent")).trim()));

  for (const [doc, path] of [
    ["README.md", "app/api/hello/route.ts"],
    ["docs/your-api.md", "app/api/orders/route.ts"],
    ["docs/mcp.md", "lib/mcp/tools/list-orders.ts"],
  ]) {
    mkdirSync(dirname(join(cwd, path)), { recursive: true });
    writeFileSync(join(cwd, path), codeBlock(doc, "ts", `// ${path}`));
  }
  writeFileSync(join(cwd, ".env"), "KEY_SCOPES=orders:read\n");
  const extended = await serve(cwd, "npm", "start");
  expect(await ok("GET /api/hello", { as: user.key, on: extended.url })).toEqual({ hello: user.email });
  expect((await call("GET /api/hello", { on: extended.url })).status).toBe(401);
  const { key } = await ok("POST /api/keys", {
    as: user.key,
    body: { scopes: ["mcp:list_orders", "orders:read"] },
    on: extended.url,
  });
  expect(await ok("GET /api/orders", { as: key, on: extended.url })).toMatchObject({ owner: user.id });
  expect((await mcp(key, "tools/call", { name: "list_orders" }, { on: extended.url })).text).toContain(user.id);
  await extended.stop();

  await using dev = await serve(cwd, "npm", "run", "dev");
  await ok("GET /api/orders", { as: key, on: dev.url });
  appendFileSync(join(cwd, "app/api/orders/route.ts"), 'export const POST = () => new Response("edited");\n');
  await expect
    .poll(async () => (await call("POST /api/orders", { on: dev.url })).text, { timeout: 60_000 })
    .toBe("edited");
});

test("it installs from a git URL into an empty folder", async ({ page }) => {
  await installAndServe(page, `git+file://${await clone()}`);
});

test("with npm 12 on Node 22 the manual's commands install it, and its own advice mends a plain install", async ({
  page,
}) => {
  needsProgram("micromamba");
  const runner = await installNpm12();
  const source = `git+file://${await clone()}`;
  const cwd = scratch();
  writeFileSync(join(cwd, "package.json"), "{}");
  expect((await attempt(cwd, ...runner, "npm", "install", source)).stderr).toContain("EALLOWGIT");
  const installed = await installAndServe(page, source, runner);

  await must(
    installed,
    "tar",
    "-czf",
    join(cwd, "keyward.tgz"),
    "--exclude=keyward/node_modules",
    "-C",
    "node_modules",
    "keyward",
  );
  await must(cwd, ...runner, "npm", "install", "./keyward.tgz");
  await must(cwd, ...runner, "npm", "rebuild", "node");
  const { stderr } = await attempt(cwd, ...runner, "npx", "keyward", "--version");
  const advice = /Node 24 is needed.*`(npm .*)`/.exec(stderr)?.[1];
  expect(advice, stderr).toBeDefined();
  await must(cwd, ...runner, "sh", "-ec", advice);
  expect(await must(cwd, ...runner, "npx", "keyward", "--version")).toMatch(/^\d+\.\d+/);
});
