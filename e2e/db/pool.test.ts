import { rmSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, test as base, beforeAll, expect } from "vitest";
import { log } from "../../lib/base/log";
import { connect, databaseTarget } from "../../lib/db/connection";
import { createPool } from "../../lib/db/pool";
import { startPostgres } from "../../server/embedded/postgres";
import { startDatabaseProxy } from "../support/database-proxy";
import { scratch } from "../support/programs";
import { openDatabase, sparePort } from "../support/stack";

const SIZE = 4;
const TIMEOUT_MS = 1500;
/** Far less than a wait for a connection would add, were it not counted. */
const SLACK_MS = 400;

const folder = scratch();
let postgres;
let admin;

beforeAll(async () => {
  postgres = await startPostgres(folder, "secret", await sparePort());
  admin = openDatabase(postgres.url);
  await admin`create table things (name text)`;
  const unused = {
    SUPABASE_URL: "http://localhost",
    SUPABASE_PUBLISHABLE_KEY: "k",
    API_KEY_HMAC_SECRET: "s".repeat(32),
  };
  Object.assign(process.env, { DATABASE_URL: postgres.url, ...unused });
  log().level = "silent";
}, 60_000);

afterAll(async () => {
  await admin.end();
  await postgres[Symbol.asyncDispose]();
  rmSync(folder, { recursive: true });
});

const test = base.extend({
  // biome-ignore lint/correctness/noEmptyPattern: vitest reads a fixture's needs from this pattern
  async proxy({}, use) {
    await using proxy = await startDatabaseProxy(postgres.url);
    databaseTarget().url = proxy.url;
    await use(proxy);
  },
  async pool({ proxy: _ }, use) {
    const pool = createPool(SIZE);
    /** The status that a request would get, or "late" for an answer past its deadline. */
    const ask = async (statement = "select from things") => {
      const started = performance.now();
      const status = await pool
        .run(TIMEOUT_MS, (sql) => sql.unsafe(statement))
        .then(
          () => 200,
          (error) => error.status ?? 500,
        );
      return performance.now() - started > TIMEOUT_MS + SLACK_MS ? "late" : status;
    };
    /** 100 requests over 2.5 s, and the statuses that came of them. */
    const underLoad = async () => [
      ...new Set(await Promise.all(Array.from({ length: 100 }, (_, index) => sleep(index * 25).then(() => ask())))),
    ];
    const recovers = () => expect.poll(ask, { timeout: 10_000 }).toBe(200);
    await use({ ...pool, ask, underLoad, recovers });
    await pool.close();
  },
});

test("while a table is locked Postgres never has more connections than the pool's size", async ({ pool, proxy }) => {
  let most = 0;
  await admin.begin(async (tx) => {
    await tx`lock table things`;
    const count = async () => {
      most = Math.max(most, (await admin`select from pg_locks where not granted`).length);
    };
    const counting = setInterval(count, 50);
    expect(await pool.underLoad().finally(() => clearInterval(counting))).toEqual([503]);
    await expect.poll(() => admin`select from pg_locks where not granted`, { timeout: 5000 }).toHaveLength(0);
  });
  expect([most, proxy.mostOpen]).toEqual([SIZE, SIZE]);
  expect(await pool.ask()).toBe(200);
});

test("a peer that stalls gets 503s on time, and no more connections", async ({ pool, proxy }) => {
  await Promise.all([1, 2, 3, 4].map(() => pool.ask()));
  proxy.mode = "stall";
  expect(await pool.underLoad()).toEqual([503]);
  expect(proxy.mostOpen).toBe(SIZE);
  proxy.mode = "pass";
  await pool.recovers();
});

test.for(["close", "full"])("a peer in mode %s gets 503s, and few tries", async (mode, { pool, proxy }) => {
  proxy.mode = mode;
  expect(await pool.underLoad()).toEqual([503]);
  const { attempts } = proxy;
  expect(attempts).toBeLessThan(12);
  await sleep(300);
  expect(proxy.attempts, "no try outlives its request").toBe(attempts);
  proxy.mode = "pass";
  await pool.recovers();
});

test("a port that refuses gets 503s, and the pool recovers", async ({ pool, proxy }) => {
  await pool.ask();
  await proxy.refuse();
  expect([await pool.ask(), await pool.ask()]).toEqual([503, 503]);
  await proxy.accept();
  await pool.recovers();
});

test("a pooler with room for one connection serves every request over it", async ({ pool, proxy }) => {
  Object.assign(proxy, { mode: "full", room: 1 });
  const statuses = await Promise.all(Array.from({ length: 12 }, () => pool.ask("select pg_sleep(0.01)")));
  expect(statuses).toEqual(Array(12).fill(200));
});

test("a connection that is cut fails its statement with 503, and no other", async ({ pool, proxy }) => {
  const running = pool.ask("select pg_sleep(1)");
  await expect.poll(() => admin`select from pg_stat_activity where wait_event = 'PgSleep'`).toHaveLength(1);
  proxy.cut();
  expect([await running, await pool.ask()]).toEqual([503, 200]);
});

test("the first write after a read-only spell succeeds", async ({ pool }) => {
  const write = () => pool.ask("insert into things values ('a')");
  await admin`alter database postgres set default_transaction_read_only = on`;
  try {
    expect(await write()).toBe(503);
    expect(await Promise.all([1, 2, 3, 4].map(() => pool.ask()))).toEqual([200, 200, 200, 200]);
  } finally {
    await admin.begin("read write", (tx) => tx`alter database postgres reset default_transaction_read_only`);
  }
  expect(await write()).toBe(200);
});

test("a bug is not called an outage", async ({ pool }) => {
  for (const code of ["ERR_INVALID_ARG_TYPE", "ENOENT"]) {
    const bug = Object.assign(new Error("a bug"), { code });
    await expect(pool.run(TIMEOUT_MS, () => Promise.reject(bug))).rejects.toBe(bug);
  }
  expect(await pool.ask("select 1 / 0")).toBe(500);
  expect(await pool.ask("do $$ begin raise internal_error; end $$")).toBe(500);
});

/** Two rows are sent before the third divides by zero. */
const FAILS_AFTER_ROWS = "select 1 / (3 - n) from generate_series(1, 3) n";

test("a statement that fails after its first rows leaves no holes in the next result", async ({ pool }) => {
  expect(await pool.ask(FAILS_AFTER_ROWS)).toBe(500);
  expect([...(await pool.run(TIMEOUT_MS, (sql) => sql.unsafe("select 7 as n")))]).toEqual([{ n: 7 }]);
});

// When this fails, the driver has been mended, and the pool may keep a connection whose statement failed.
test("the driver by itself does leave such holes", async ({ proxy: _ }) => {
  const sql = connect();
  await expect(sql.unsafe(FAILS_AFTER_ROWS)).rejects.toThrow("division by zero");
  expect([...(await sql.unsafe("select 7 as n"))]).toEqual([undefined, undefined, { n: 7 }]);
  await sql.end();
});
