import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { isAlive } from "../../server/embedded/lock";
import { call, ok, signUp } from "../support/api";
import { expect, test } from "../support/fixtures";
import { runMainFlow } from "../support/main-flow";
import { mcp } from "../support/oauth";
import { ROOT, scratch, start, waitFor } from "../support/programs";
import { postgresPid, sparePort } from "../support/stack";

// These install what is committed, from the registry, with the machine's own Node and npm.
const inherited = Object.entries(process.env).filter(([name]) => !/^(npm_|KEYWARD_|NODE$|INIT_CWD$)/.test(name));
const machine = {
  ...Object.fromEntries(inherited),
  PATH: process.env.PATH.split(delimiter)
    .filter((folder) => !folder.includes("node_modules"))
    .join(delimiter),
};

async function must(cwd, program, ...args) {
  const { code, stdout, stderr } = await start(program, args, { cwd, env: machine }).exited;
  expect(code, stderr).toBe(0);
  return stdout;
}

async function serve(cwd, program, ...args) {
  const [PORT, started] = [await sparePort(), Date.now()];
  const run = start(program, args, { cwd, env: { ...machine, PORT } });
  await waitFor(run, () => run.stdout.includes("is ready"), 600_000);
  console.log(`${program} ${args.join(" ")}: ready in ${(Date.now() - started) / 1000} s`);
  return Object.assign(run, { url: `http://localhost:${PORT}` });
}

async function clone() {
  const cwd = scratch();
  await must(cwd, "git", "clone", "--quiet", ROOT, ".");
  return cwd;
}

/** The code block of a doc whose first line is a comment with this path. */
function documentedFile(doc, path) {
  return readFileSync(join(ROOT, "docs", doc), "utf8")
    .split("```ts\n")
    .find((block) => block.startsWith(`// ${path}`))
    .split("```")[0];
}

async function installAndServe(page, source) {
  const cwd = scratch();
  writeFileSync(join(cwd, "package.json"), "{}");
  await must(cwd, "npm", "install", source);
  await using app = await serve(cwd, "npx", "keyward", "serve");
  await runMainFlow(page, app.url);
  const user = await signUp(app.url);
  expect((await mcp(user.key, "tools/call", { name: "whoami" }, { on: app.url })).text).toContain(user.email);
  await ok("POST /oauth/register", { body: { redirect_uris: ["https://app.example/callback"] }, on: app.url });
  expect(await must(cwd, "npx", "sf", "whoami", "--api-url", app.url, "--api-key", user.key)).toContain(user.email);
  expect(await must(cwd, "npx", "keyward", "doctor")).not.toContain("FAIL");
}

test("a fresh clone starts with one command, rebuilds only after a change, and packs", async ({ page }) => {
  const cwd = await clone();
  const first = await serve(cwd, "npm", "start");
  const user = await signUp(first.url);
  const postgres = postgresPid(join(cwd, ".data"));
  await first.stop("SIGINT");
  expect(isAlive(postgres)).toBe(false);
  const second = await serve(cwd, "npm", "start");
  await ok("GET /api/me", { as: user.key, on: second.url });
  await second.stop("SIGKILL");
  expect(second.stderr).not.toMatch(/Building|Installing/);
  expect(await must(cwd, "git", "status", "--porcelain")).toBe("");
  await installAndServe(page, join(cwd, (await must(cwd, "npm", "pack", "--silent")).trim()));

  await must(cwd, "mkdir", "app/api/orders");
  for (const [doc, path] of [
    ["your-api.md", "app/api/orders/route.ts"],
    ["mcp.md", "lib/mcp/tools/list-orders.ts"],
  ])
    writeFileSync(join(cwd, path), documentedFile(doc, path));
  writeFileSync(join(cwd, ".env"), "KEY_SCOPES=orders:read\n");
  const extended = await serve(cwd, "npm", "start");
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
