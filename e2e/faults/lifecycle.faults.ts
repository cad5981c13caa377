import { once } from "node:events";
import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { isAlive } from "../../server/embedded/lock";
import { call, ok, send, serviceToken, signUp, stack, status, verify } from "../support/api";
import { expect, test } from "../support/fixtures";
import { keyward, oneLine, scratch, sf } from "../support/programs";
import {
  openDatabase,
  postgresPid,
  serveLocally,
  sparePort,
  startFirstTime,
  startInstance,
  startStack,
} from "../support/stack";

test("a taken port, a data folder in use and a bad setting each get one clear line", async () => {
  const PORT = await sparePort();
  const serve = (env) => keyward(["serve"], { PORT, ...env }).exited;
  expect(await serve({ PORT: new URL(stack.url).port })).toMatchObject(oneLine("already in use"));
  expect(await serve({ KEYWARD_DATA_DIR: stack.dataDir })).toMatchObject(oneLine("in use by another Keyward"));
  expect(await serve({ KEYWARD_DATA_DIR: join(stack.dataDir, "lock/inside") })).toMatchObject(
    oneLine("KEYWARD_DATA_DIR must be a folder"),
  );
  expect(await serve({ MAX_ACTIVE_KEYS: "many" })).toMatchObject(oneLine("MAX_ACTIVE_KEYS"));
  expect(await serve({ SUPABASE_URL: "http://127.0.0.1:9" })).toMatchObject(oneLine("DATABASE_URL"));
  expect(
    await serve({ ...stack.joinEnv, DATABASE_URL: `postgres://a:hunter2@127.0.0.1:${await sparePort()}/x` }),
  ).toMatchObject(oneLine("Cannot connect to DATABASE_URL(?!.*hunter2)"));
});

test("after kill -9 the next start has all data, and Ctrl-C stops every child", async () => {
  const first = await startFirstTime();
  const user = await signUp(first.url);
  const { key } = await user.createKey({ quota: { limit: 5 } });
  await verify(key, {}, { on: first.url, token: first.serviceToken });
  for (const file of ["secrets.json", "running.json"])
    expect(statSync(join(first.dataDir, file)).mode & 0o777).toBe(0o600);
  await first.stop("SIGKILL");

  const second = await startStack(first.env);
  process.kill(postgresPid(second.dataDir), "SIGKILL");
  await second.stop("SIGKILL");

  const third = await startStack(first.env);
  expect((await verify(key, {}, { on: third.url, token: first.serviceToken })).quota.remaining).toBe(3);
  expect(await status("GET /api/me", { as: user.token, on: third.url })).toBe(200);
  const postgres = postgresPid(third.dataDir);
  expect((await third.stop("SIGINT")).code).toBe(0);
  expect([isAlive(postgres), existsSync(join(third.dataDir, "lock"))]).toEqual([false, false]);
});

test("while Postgres is down a good key gets 503 and sf keeps it; then all recovers by itself", async () => {
  await using own = await startFirstTime();
  const user = await signUp(own.url);
  const env = { XDG_CONFIG_HOME: scratch(), SF_API_URL: own.url };
  const on = own.url;
  await sf(["login", "--with-key"], env, user.key).exited;
  await using other = await startInstance(own.joinEnv);
  // With its supervisor paused, Postgres stays down for as long as the test needs.
  own.child.kill("SIGSTOP");
  try {
    process.kill(postgresPid(own.dataDir), "SIGINT");
    await expect.poll(() => status("GET /health", { on: other.url })).toBe(503);
    expect(await call("GET /api/me", { as: user.key, on: other.url })).toMatchObject({
      status: 503,
      body: { code: "unavailable" },
    });
    expect(await status("GET /api/me", { as: user.token, on: other.url })).toBe(503);
    expect(await status("POST /api/verify", { as: own.serviceToken, body: { key: user.key }, on: other.url })).toBe(
      503,
    );
    const otherEnv = { XDG_CONFIG_HOME: env.XDG_CONFIG_HOME };
    const config = join(env.XDG_CONFIG_HOME, "sf/config.json");
    writeFileSync(config, readFileSync(config, "utf8").replace(on, other.url));
    expect((await sf(["whoami"], otherEnv).exited).stderr).toContain("the database is unavailable");
  } finally {
    own.child.kill("SIGCONT");
  }
  for (const url of [on, other.url])
    await expect.poll(() => status("GET /api/me", { as: user.token, on: url })).toBe(200);
  expect((await sf(["whoami"], { XDG_CONFIG_HOME: env.XDG_CONFIG_HOME }).exited).stdout).toContain(user.email);
});

test("1,000 verifications ask Postgres at most once each, with limits too, and seldom read a row", async () => {
  await using own = await startFirstTime();
  const user = await signUp(own.url);
  const limited = await user.createKey({ quota: { limit: 1000 } });
  await using sql = openDatabase(own.joinEnv.DATABASE_URL);
  await sql`alter system set log_statement = 'all'`;
  await sql`select pg_reload_conf()`;
  for (let count = 0; count < 1000; count++)
    await verify(count % 2 ? user.key : limited.key, {}, { on: own.url, token: own.serviceToken });
  await own.stop();
  const statements = readFileSync(join(own.dataDir, "postgres.log"), "utf8").split(/LOG: {2}(?:execute|statement)/);
  const count = (pattern) => statements.filter((statement) => pattern.test(statement)).length;
  expect(count(/keyward\.(changes_since|ask_and_spend)/)).toBeGreaterThanOrEqual(1000);
  expect(count(/keyward\.(changes_since|ask_and_spend)/)).toBeLessThan(1010);
  expect([count(/keyward\.ask_and_spend/), count(/wanted\.lookup/) < 10]).toEqual([500, true]);
  expect(count(/(insert into|update) "?keyward/)).toBeLessThan(15);
});

test("old keys work after the prefix, the hash scheme and the server secret change, and are re-hashed on use", async ({
  user,
  sql,
}) => {
  const idle = await user.createKey();
  const newSecret = "s".repeat(40);
  const hashOf = async (id) => (await sql`select key_hash, secret_id from keyward.user_api_keys where id = ${id}`)[0];
  const changed = { ...stack.joinEnv, KEY_SPACES: "api:af_live_:hex", API_KEY_HASH: "hmac-sha256" };
  await using rotating = await startInstance({
    ...changed,
    API_KEY_HMAC_SECRET: `${newSecret},${stack.joinEnv.API_KEY_HMAC_SECRET}`,
  });
  const hex = await ok("POST /api/keys", { as: user.key, on: rotating.url });
  expect(hex.key).toMatch(/^af_live_[\da-f]{64}$/);
  await expect.poll(async () => (await hashOf(user.keyId)).key_hash).toMatch(/^\$hmac-sha256\$/);

  await using rotated = await startInstance({
    ...changed,
    KEY_SPACES: "api:new_",
    API_KEY_HASH: "sha256",
    API_KEY_HMAC_SECRET: newSecret,
  });
  expect(
    await Promise.all([user.key, hex.key, idle.key].map((as) => status("GET /api/me", { as, on: rotated.url }))),
  ).toEqual([200, 200, 401]);
  await expect.poll(() => hashOf(hex.id)).toEqual({ key_hash: expect.stringMatching(/^\$sha256\$/), secret_id: null });
  expect(await status("GET /api/me", { as: hex.key })).toBe(200);
});

test("SIGTERM finishes a request in flight and writes its usage; a slow sender is cut off", async ({ user }) => {
  await using instance = await startInstance(stack.joinEnv);
  const body = JSON.stringify({ key: user.key });
  const open = (port, start) => {
    const socket = connect(port, "127.0.0.1");
    socket.write(start);
    return socket;
  };
  const head = `POST /api/verify HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer ${serviceToken}\r\nContent-Length: ${body.length}\r\n`;
  const slow = [head, `${head}\r\n{`].map((start) => text(open(new URL(stack.url).port, start)));
  const inFlight = open(instance.env.PORT, `${head}Expect: 100-continue\r\n\r\n`);
  await once(inFlight, "data");
  const answer = text(inFlight);
  instance.child.kill("SIGTERM");
  await expect
    .poll(() =>
      fetch(`${instance.url}/health`).then(
        () => "open",
        () => "closed",
      ),
    )
    .toBe("closed");
  inFlight.write(body);
  expect(await answer).toContain('"valid":true');
  expect((await instance.exited).code).toBe(0);
  expect((await ok(`GET /api/keys/${user.keyId}/usage`, { as: user.token })).buckets).toMatchObject([
    { counts: { valid: 1 } },
  ]);
  for (const cutOff of await Promise.all(slow)) expect(cutOff).toContain("408 Request Timeout");
});

test("a change that is answered 503 for being slow does not commit afterwards", async () => {
  await using own = await startFirstTime();
  await using sql = openDatabase(own.joinEnv.DATABASE_URL);
  const user = await signUp(own.url);
  // Two statements that are each within their own limit, and together past the deadline.
  await sql.unsafe(`create function dawdle() returns trigger language plpgsql as 'begin perform pg_sleep(2.2); return null; end';
    create trigger dawdle after insert on keyward.user_api_keys execute function public.dawdle();
    create trigger dawdle after insert on keyward.audit_events execute function public.dawdle()`);
  expect(
    await status(`POST /api/keys/${user.keyId}/rotate`, { as: user.key, body: { graceSeconds: 0 }, on: own.url }),
  ).toBe(503);
  await sql`select from keyward.accounts for update`;
  expect(await user.listKeys()).toMatchObject([{ id: user.keyId, status: "active" }]);
});

test("the steps of a change share one deadline", async () => {
  await using own = await startFirstTime();
  await using sql = openDatabase(own.joinEnv.DATABASE_URL);
  const user = await signUp(own.url);
  // Auth and then the transaction each take 2.6 s: within their own limits, and together past the request's.
  await using slowAuth = await serveLocally(async ({ url, headers }, response) => {
    await sleep(2600);
    const answer = await send(own.joinEnv.SUPABASE_URL + url, { headers });
    response.writeHead(answer.status, { "content-type": "application/json" }).end(answer.text);
  });
  await using instance = await startInstance({ ...own.joinEnv, SUPABASE_URL: slowAuth.url });
  await sql.unsafe(`create function dawdle() returns trigger language plpgsql as 'begin perform pg_sleep(2.6); return null; end';
    create trigger dawdle after insert on keyward.user_api_keys execute function public.dawdle()`);
  expect(await status("POST /api/keys", { as: user.token, on: instance.url })).toBe(503);
  await sql`select from keyward.accounts for update`;
  expect(await user.listKeys()).toHaveLength(1);
});
