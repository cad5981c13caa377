import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { withAuth } from "../../lib/auth";
import { log } from "../../lib/base/log";
import { insertKey, startBareDatabase } from "../support/bare-database";
import { startDatabaseProxy } from "../support/database-proxy";

let database;
let proxy;

beforeAll(async () => {
  database = await startBareDatabase();
  proxy = await startDatabaseProxy(database.url);
  process.env.DATABASE_URL = proxy.url;
  vi.spyOn(log(), "error").mockImplementation(() => {});
}, 60_000);

afterAll(async () => {
  await database.stop();
  await proxy.refuse();
});

/** Calls a route that estimates 500, and returns a function that reads what its key has spent. */
async function callRoute(handler, signal) {
  const { sql } = database;
  const [account] = await sql`insert into keyward.accounts (kind) values ('service') returning id`;
  const { id, secret } = await insertKey(sql, account.id, { limit: 1000, refill: null });
  const request = new Request("http://localhost/", { headers: { "x-api-key": secret }, signal });
  await withAuth(handler, { cost: 500, settle: true })(request, { params: {} });
  return async () => Number((await sql`select quota_used from keyward.counters where id = ${id}`)[0].quota_used);
}

test("a route that throws is refunded, unless its caller had hung up", async () => {
  const caller = new AbortController();
  const stayed = await callRoute(() => Promise.reject(new Error("the model is down")));
  const left = await callRoute((request) => {
    caller.abort();
    request.signal.throwIfAborted();
  }, caller.signal);
  expect([await stayed(), await left()]).toEqual([0, 500]);
});

test("a cost that cannot be settled holds up no answer, and is settled once Postgres is back", async () => {
  let stands;
  const spent = await callRoute(async (_request, { settle }) => {
    await proxy.refuse();
    stands = await settle(120);
    return new Response();
  });
  expect([stands, await spent()]).toEqual([false, 500]);
  await proxy.accept();
  await expect.poll(spent, { timeout: 15_000 }).toBe(120);
}, 60_000);
