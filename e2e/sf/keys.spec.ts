import { keyIdToUuid } from "../../lib/policy/ids";
import { call, inDays, ok, signUp, stack, verify } from "../support/api";
import { expect, test } from "../support/fixtures";
import { scratch, sf } from "../support/programs";
import { firstRelease, relay } from "../support/relay";
import { sfAs } from "../support/sf";

const stateOf = async ({ key }) => (await verify(key)).code;

test("a key is revoked by its id, its name, its hint or the whole of it, which stays out of URLs", async ({ user }) => {
  await using server = await relay();
  const spellings = [
    ({ key }) => ` ${key}\n`,
    ({ name }) => name,
    ({ keyPrefix }) => keyPrefix,
    ({ keyPrefix }) => `${keyPrefix}…`,
    ({ keyPrefix, key }) => `${keyPrefix}…${key.slice(-4)}`,
    ({ keyPrefix, key }) => `${keyPrefix}...${key.slice(-4)}`,
    ({ id }) => id.replace("key_", "k_"),
    ({ id }) => keyIdToUuid(id),
  ];
  await Promise.all(
    spellings.map(async (spell, index) => {
      const made = await user.createKey({ name: `Büro/${index} 100%` });
      const run = await sfAs(user.key, "keys", "revoke", spell(made), "--api-url", server.url);
      expect([run.stderr, run.stdout, await stateOf(made)]).toEqual(["", `Revoked ${made.id}.\n`, "revoked"]);
    }),
  );
  expect(server.urls.join()).not.toContain("sf_live_");
});

test("every command takes a whole key, also one that is disabled or of another space", async ({ user }) => {
  const { id, key } = await user.createKey({ space: "data" });
  const run = async (command, ...more) =>
    JSON.parse((await sfAs(user.key, "keys", command, key, "--json", ...more)).stdout);
  expect(await run("disable")).toMatchObject({ id, status: "disabled" });
  expect(await run("update", "--name", "Off")).toMatchObject({ id, name: "Off" });
  expect(await run("usage")).toEqual({ buckets: [] });
  expect(await run("enable")).toMatchObject({ id, status: "active" });
  expect(await run("rotate", "--grace", "0")).toMatchObject({ name: "Off" });
  // The name now means the successor, since the old key has expired.
  await sfAs(user.key, "keys", "revoke", "Off");
  expect((await user.listKeys()).map(({ status }) => status)).toEqual(["revoked", "expired", "active"]);
  expect(await run("revoke")).toEqual({ success: true });
});

test("an ambiguous name lists the matches, a near miss matches nothing, and no error has the key", async ({ user }) => {
  const twins = [await user.createKey({ name: "CI" }), await user.createKey({ name: "CI" })];
  const { code, stderr } = await sfAs(user.key, "keys", "revoke", "CI");
  expect(code).toBe(1);
  for (const { id } of twins) expect(stderr).toMatch(new RegExp(`^${id} `, "m"));
  const { key, keyPrefix } = twins[0];
  const misses = [key.slice(0, -1), `${keyPrefix}…!!!!`, "sf_live_", "…", "", "C"];
  for (const run of await Promise.all(misses.map((miss) => sfAs(user.key, "keys", "revoke", miss))))
    expect(run).toMatchObject({ code: 1, stderr: expect.stringMatching(/^sf: None of your keys[^_]*$/) });
  for (const args of [[key], ["keys", key], ["keys", "revoke", `-${key}`], ["keys", "list", "--status", key]]) {
    const run = await sfAs(user.key, ...args);
    expect([run.code, run.stderr]).toEqual([1, expect.not.stringContaining(key.slice(12, 30))]);
  }
  expect(await Promise.all(twins.map(stateOf))).toEqual(["valid", "valid"]);
});

test("whoever holds a whole key can revoke it, and can do no more with it", async ({ user }) => {
  const stranger = await signUp();
  const narrow = await user.createKey({ scopes: [] });
  for (const key of [narrow.key, narrow.id, narrow.keyPrefix])
    expect(await ok("POST /api/keys/find", { as: stranger.key, body: { key } })).toEqual({ keys: [] });
  expect((await call("POST /api/keys/find", { as: narrow.key, body: { key: narrow.id } })).status).toBe(403);
  expect((await sfAs(stranger.key, "keys", "disable", narrow.key)).code).toBe(1);
  for (const as of [undefined, stranger.key, narrow.key, "sf_live_wrong"]) {
    const found = await user.createKey();
    expect([(await sfAs(as, "keys", "revoke", found.key)).code, await stateOf(found)]).toEqual([0, "revoked"]);
  }
});

test("a server that cannot look keys up still revokes by name, hint or whole key", async ({ user }) => {
  await using old = await firstRelease();
  for (const spell of [({ name }) => name, ({ keyPrefix }) => `${keyPrefix}…`, ({ key }) => key]) {
    const made = await user.createKey({ name: "Old" });
    await sfAs(user.key, "keys", "revoke", spell(made), "--api-url", old.url);
    expect(await stateOf(made)).toBe("revoked");
  }
});

test("rotating the saved key by name saves its successor", async ({ user }) => {
  const env = { XDG_CONFIG_HOME: scratch(), SF_API_URL: stack.url };
  await sf(["login", "--with-key"], env, (await user.createKey({ name: "Laptop" })).key).exited;
  const { id } = JSON.parse((await sf(["keys", "rotate", "Laptop", "--grace", "0", "--json"], env).exited).stdout);
  expect((await sf(["whoami"], env).exited).stdout).toContain(id);
});

test("a successor keeps the expiry unless given another, and sf says when it is", async ({ user }) => {
  await user.createKey({ name: "Term", expiresAt: "2098-01-01T00:00:00Z" });
  for (const [flags, expiresAt, said] of [
    [[], "2098-01-01T00:00:00.000Z", "2098-01-01 00:00Z"],
    [["--expires", "2099-01-31"], "2099-01-31T00:00:00.000Z", "2099-01-31 00:00Z"],
    [["--expires", "never"], null, undefined],
  ]) {
    const { stdout, stderr } = await sfAs(user.key, "keys", "rotate", "Term", "--grace", "0", ...flags);
    expect([(await verify(stdout.trim())).expiresAt, /expires at (.*Z)/.exec(stderr)?.[1]]).toEqual([expiresAt, said]);
  }
});

test("the hint that the list shows finds the key, also one whose last characters are not known", async ({
  user,
  sql,
}) => {
  const made = await user.createKey();
  await sql`update keyward.user_api_keys set key_prefix = '', key_tail = '' where id = ${made.id}`;
  const [, hint] = (await sfAs(user.key, "keys", "list")).stdout.split("\n")[1].split(/ +/);
  expect((await sfAs(user.key, "keys", "revoke", hint)).stdout).toBe(`Revoked ${made.id}.\n`);
});

test("an expiry may be a date or a local time and is echoed, and a refusal names the flag", async ({ user }) => {
  for (const [given, expiresAt, shown] of [
    ["2099-01-31", "2099-01-31T00:00:00.000Z", "2099-01-31 00:00Z"],
    ["2099-01-31 12:00", "2099-01-31T06:15:00.000Z", "2099-01-31 06:15Z"],
  ]) {
    const { stdout, stderr } = await sfAs(user.key, "keys", "create", "--expires", given);
    expect([(await verify(stdout.trim())).expiresAt, stderr]).toEqual([expiresAt, expect.stringContaining(shown)]);
  }
  const refusals = {
    "at most 7 days": ["rotate", user.keyId, "--grace", "30d"],
    "at most 366 days": ["create", "--rate-limit", "5/2y"],
    "no such day": ["create", "--expires", "2099-02-30"],
    "--expires: must be in the future": ["create", "--expires", "2020-01-31"],
    "--allowed-ips: must be an IP address": ["create", "--allowed-ips", "127.0.0.1,office"],
  };
  for (const [message, args] of Object.entries(refusals))
    expect(await sfAs(user.key, "keys", ...args)).toMatchObject({ code: 1, stderr: expect.stringContaining(message) });
  const range = ["--from", "2d", "--to", inDays(1).slice(0, 16).replace("T", " ")];
  expect(await sfAs(user.key, "keys", "usage", user.keyId, ...range)).toMatchObject({ code: 0 });
});
