import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { call, newEmail, ok, stack, verify } from "../support/api";
import { copyKey, expect, fillLogin, signIn, test } from "../support/fixtures";
import { beginLogin } from "../support/main-flow";
import { scratch, sf, waitFor } from "../support/programs";
import { relay } from "../support/relay";
import { serveLocally } from "../support/stack";

const configOf = (env) => join(env.XDG_CONFIG_HOME, "sf/config.json");
const savedKey = (env) => JSON.parse(readFileSync(configOf(env), "utf8")).apiKey;

function approve(user, url) {
  return ok("POST /api/auth/cli/complete", {
    as: user.token,
    body: { sessionToken: new URL(url).searchParams.get("token") },
  });
}

async function logIn(user, apiUrl = stack.url, env = undefined) {
  const login = await beginLogin(apiUrl, env);
  await approve(user, login.url);
  expect((await login.run.exited).code).toBe(0);
  return login.env;
}

/** Passes requests on to the shared stack, except that the first polls get `failures`. */
function gateway(failures = []) {
  return relay(
    ({ url }, response) =>
      url.includes("/poll") &&
      failures.length > 0 &&
      response.writeHead(failures.shift(), { "retry-after": "1" }).end("<html>"),
  );
}

test("someone with no account signs up from the approval page and lands back on it", async ({ page }) => {
  const login = await beginLogin(stack.url);
  const email = newEmail();
  await page.goto(login.url);
  await page.getByRole("link", { name: "Sign up" }).click();
  await fillLogin(page, email, "Sign up");
  await copyKey(page);
  await page.getByRole("button", { name: "Continue" }).click();
  for (const text of [login.code, email, hostname(), "127.0.0.1"])
    await expect(page.getByText(text, { exact: true })).toBeVisible();
  await page.getByRole("button", { name: "Approve" }).click();
  const { code, stdout } = await login.run.exited;
  expect([code, JSON.parse(stdout.trim().split("\n").at(-1))]).toMatchObject([0, { event: "logged_in", email }]);
  expect(stdout).not.toContain(savedKey(login.env));
  expect(statSync(configOf(login.env)).mode & 0o777).toBe(0o600);
});

test("opening the page approves nothing, and Deny ends the login", async ({ page, user }) => {
  const login = await beginLogin(stack.url);
  await signIn(page, user);
  await page.goto(login.url);
  await page.getByRole("button", { name: "Deny" }).click();
  await expect(page.getByRole("heading", { name: "Denied" })).toBeVisible();
  expect(await login.run.exited).toMatchObject({ code: 1, stderr: expect.stringContaining("denied") });
  expect(await user.listKeys()).toHaveLength(1);
  await page.reload();
  await expect(page.getByRole("heading", { name: "This login has expired" })).toBeVisible();
});

test("login goes on with no browser opener, or one that hangs, and nobody touching stdin", async ({ user }) => {
  const hanging = join(scratch(), "browser");
  writeFileSync(hanging, "#!/bin/sh\nexec sleep 100\n", { mode: 0o755 });
  for (const BROWSER of ["/no/such/browser", hanging]) {
    const run = sf(["login"], { BROWSER, SF_API_URL: stack.url });
    await approve(user, await waitFor(run, () => /http\S+/.exec(run.stdout)?.[0]));
    expect(await run.exited).toMatchObject({ code: 0, stdout: expect.stringContaining(`Logged in as ${user.email}`) });
  }
});

test("login carries on past a 429 and a 502, and says so when nobody approves", async ({ user, sql }) => {
  const failures = [429, 502];
  await using flaky = await gateway(failures);
  await logIn(user, flaky.url);
  expect(failures).toEqual([]);
  const ignored = await beginLogin(stack.url);
  await sql`update keyward.cli_logins set expires_at = now() - interval '1 second' where expires_at = ${ignored.expiresAt}`;
  expect(await ignored.run.exited).toMatchObject({ code: 1, stderr: expect.stringContaining("expired") });
});

test("logout revokes only its own folder's key, and logging in again replaces it", async ({ user }) => {
  const [first, second] = await Promise.all([logIn(user), logIn(user)]);
  const keys = [savedKey(first), savedKey(second)];
  expect((await sf(["logout"], first).exited).code).toBe(0);
  expect([(await verify(keys[0])).code, (await verify(keys[1])).code, existsSync(configOf(first))]).toEqual([
    "revoked",
    "valid",
    false,
  ]);
  await logIn(user, stack.url, second);
  expect([(await verify(keys[1])).code, (await verify(savedKey(second))).code]).toEqual(["revoked", "valid"]);
});

test("logout with the server down says that the key is still live, and keeps it", async ({ user }) => {
  const server = await gateway();
  const env = await logIn(user, server.url);
  await server.close();
  expect(await sf(["logout"], env).exited).toMatchObject({ code: 1, stderr: expect.stringContaining("still live") });
  expect((await verify(savedKey(env))).valid).toBe(true);
});

test("a saved key goes only to the server that issued it, and flags come before the environment", async ({ user }) => {
  const env = { XDG_CONFIG_HOME: scratch() };
  expect((await sf(["login", "--with-key", "--api-url", stack.url], env, "sf_live_wrong").exited).code).toBe(1);
  expect((await sf(["login", "--with-key", "--api-url", stack.url], env, `${user.key}\r\n`).exited).code).toBe(0);
  let requests = 0;
  await using other = await serveLocally((_request, response) => response.end(String(++requests)));
  for (const command of ["whoami", "logout"])
    expect((await sf([command], { ...env, SF_API_URL: other.url }).exited).stderr).toContain("Not logged in");
  expect(requests).toBe(0);
  expect((await sf(["whoami"], { ...env, SF_API_KEY: "sf_live_wrong" }).exited).stderr).toContain("invalid api key");
  expect(
    (await sf(["whoami", "--api-key", user.key], { ...env, SF_API_KEY: "sf_live_wrong" }).exited).stdout,
  ).toContain(user.email);
});

test("keys are created with a policy, changed, rotated, counted and revoked", async ({ user }) => {
  const run = async (line, ...more) =>
    (await sf([...line.split(" "), ...more], { SF_API_URL: stack.url, SF_API_KEY: user.key }).exited).stdout;
  const key = (
    await run(
      "keys create --scopes orders:read,mcp --expires 30d --allowed-ips 127.0.0.1 --rate-limit 5/1m --quota 9/day --metadata",
      '{"a":1}',
      "--name",
      "evil\u202ename",
    )
  ).trim();
  const [listed] = JSON.parse(await run("me keys --json")).keys;
  expect(listed).toMatchObject({
    keyPrefix: key.slice(0, 12),
    scopes: ["orders:read", "mcp"],
    allowedIps: ["127.0.0.1"],
    rateLimit: { limit: 5, windowSeconds: 60 },
    quota: { limit: 9, refill: "day" },
    metadata: { a: 1 },
  });
  expect(await run("keys list")).toContain("evil\ufffdname");
  expect(JSON.parse(await run(`keys update ${listed.id} --json --expires never --quota unlimited`))).toMatchObject({
    expiresAt: null,
    quota: null,
    scopes: listed.scopes,
  });
  expect(await run(`keys disable ${listed.id}`)).toContain("disabled");
  await call("GET /api/me", { as: key });
  await expect.poll(() => run(`keys usage ${listed.id}`)).toContain("1 disabled");
  await run(`keys enable ${listed.id}`);
  const rotated = JSON.parse(await run(`keys rotate ${listed.id} --grace 0 --json`));
  expect((await verify(rotated.key, { ip: "127.0.0.1" })).valid).toBe(true);
  await run(`keys revoke ${rotated.id}`);
  expect([(await verify(key)).code, (await verify(rotated.key)).code]).toEqual(["expired", "revoked"]);
});
