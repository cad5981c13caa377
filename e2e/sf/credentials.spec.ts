import { join } from "node:path";
import { call, ok, stack, status, verify } from "../support/api";
import { expect, test } from "../support/fixtures";
import { scratch, sf } from "../support/programs";
import { firstRelease } from "../support/relay";
import { sfAs } from "../support/sf";

const newFolder = (SF_API_URL = stack.url) => ({ XDG_CONFIG_HOME: scratch(), SF_API_URL });

test("whoami and login work for a key of any space, scopes or quota, and spend nothing", async ({ user }) => {
  const once = await user.createKey({ quota: { limit: 1 }, rateLimit: { limit: 1, windowSeconds: 600 } });
  const spent = await user.createKey({ space: "data", scopes: [], quota: { limit: 0 } });
  for (const { key, id } of [once, spent]) {
    const env = newFolder();
    expect((await sf(["login", "--with-key"], env, key).exited).stdout).toContain(`Logged in as ${user.email}`);
    expect(JSON.parse((await sf(["whoami", "--json"], env).exited).stdout)).toMatchObject({ id: user.id, key: { id } });
  }
  expect((await sfAs(user.token, "whoami")).stdout).toContain(user.email);
  expect([await status("GET /api/me", { as: once.key }), (await verify(once.key)).valid]).toEqual([200, false]);
});

test("/api/whoami tells nothing to a dead key, or to one outside its addresses", async ({ user }) => {
  const pinned = await user.createKey({ allowedIps: ["192.0.2.1"] });
  const off = await user.createKey();
  await ok(`PATCH /api/keys/${off.id}`, { as: user.key, body: { enabled: false } });
  const codes = [];
  for (const as of [pinned.key, off.key, "sf_live_wrong", undefined])
    codes.push((await call("GET /api/whoami", { as })).body.code);
  expect(codes).toEqual(["ip_not_allowed", "invalid_api_key", "invalid_api_key", "unauthenticated"]);
});

test("against a server without /api/whoami, whoami works and a spent key still logs in", async ({ user }) => {
  await using old = await firstRelease();
  expect((await sfAs(user.key, "whoami", "--api-url", old.url)).stdout).toContain(user.email);
  const { key } = await user.createKey({ quota: { limit: 0 } });
  expect((await sf(["login", "--with-key"], newFolder(old.url), key).exited).code).toBe(0);
  expect((await sf(["login", "--with-key"], newFolder(old.url), "sf_live_wrong").exited).code).toBe(1);
});

test("a refusal names where the key came from, and advises a login only where that helps", async ({ user }) => {
  const env = newFolder();
  const { id, key } = await user.createKey();
  await sf(["login", "--with-key"], env, key).exited;
  await ok(`DELETE /api/keys/${id}`, { as: user.key });
  const narrow = await user.createKey({ scopes: [] });
  const runs = {
    SF_API_KEY: sf(["whoami"], { ...env, SF_API_KEY: key }),
    "--api-key": sf(["keys", "list", "--api-key", key], { ...env, SF_API_KEY: user.key }),
    "standard input": sf(["login", "--with-key"], { ...env, SF_API_KEY: user.key }, key),
    "keys:read. The key came from SF_API_KEY": sf(["keys", "list"], { ...env, SF_API_KEY: narrow.key }),
  };
  for (const [source, run] of Object.entries(runs)) {
    const { code, stderr } = await run.exited;
    expect([code, stderr]).toEqual([1, expect.stringContaining(source)]);
    expect(stderr).not.toMatch(/Run `sf login`|sf_live_/);
  }
  const { stderr } = await sf(["whoami"], { ...env, SF_API_KEY: " " }).exited;
  for (const text of [join(env.XDG_CONFIG_HOME, "sf/config.json"), "Run `sf login`"]) expect(stderr).toContain(text);
});

test("login and logout say when SF_API_KEY will go on deciding", async ({ user }) => {
  const env = { ...newFolder(), SF_API_KEY: user.key };
  const { key } = await user.createKey();
  for (const args of [["login", "--with-key"], ["logout"], ["logout"]])
    expect((await sf(args, env, key).exited).stderr).toContain("SF_API_KEY is set");
  expect([(await verify(key)).code, (await verify(user.key)).code]).toEqual(["revoked", "valid"]);
});
