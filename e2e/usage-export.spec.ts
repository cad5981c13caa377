import { once } from "node:events";
import { get } from "node:http";
import { parse } from "csv-parse/sync";
import { call, signUpAdmin } from "./support/api";
import { expect, test } from "./support/fixtures";
import { openDatabase, startStack } from "./support/stack";

/** With long names, so that the file is larger than all the buffers on its way. */
const ACCOUNTS = 20_000;
const PATH = "/api/admin/usage?format=csv";

let own, admin, sql;

test.beforeAll(async () => {
  own = await startStack();
  admin = await signUpAdmin(own.url, own.env);
  sql = openDatabase(own.joinEnv.DATABASE_URL);
  await sql`with added as (
      insert into keyward.accounts (kind, name) select 'service', repeat('n', 1500) from generate_series(1, ${ACCOUNTS}::int) returning id)
    insert into keyward.account_totals select id, 'month', date_trunc('month', now() at time zone 'UTC'), 1, 7 from added`;
});

test.afterAll(() => sql.end().then(() => own.stop()));

/** The response, with its body still unread. */
async function beginDownload() {
  const [response] = await once(get(own.url + PATH, { headers: { authorization: `Bearer ${admin.key}` } }), "response");
  expect(response.statusCode).toBe(200);
  return response;
}

const openCursors = () => sql`select pid from pg_stat_activity where query like 'fetch %' and state <> 'idle'`;

test("the export is read from one snapshot, only as fast as it is downloaded", async () => {
  const response = await beginDownload();
  await expect.poll(openCursors).toHaveLength(1);
  await sql`update keyward.account_totals set units = units + 1`;
  const rows = parse(Buffer.concat(await response.toArray()), { bom: true, columns: true });
  expect(new Set(rows.map((row) => row.accountId)).size).toBe(ACCOUNTS);
  expect(rows).toHaveLength(ACCOUNTS);
  expect(new Set(rows.map((row) => row.units))).toEqual(new Set(["7"]));
  await expect.poll(openCursors).toHaveLength(0);
});

test("an export that nobody reads any more gives its connection back", async () => {
  const response = await beginDownload();
  await expect.poll(openCursors).toHaveLength(1);
  response.destroy();
  await expect.poll(openCursors).toHaveLength(0);
  expect((await call(`HEAD ${PATH}`, { as: admin.key, on: own.url })).status).toBe(200);
  await expect.poll(openCursors).toHaveLength(0);
});

test("an export that loses its database before the first byte is a 503 that says so", async () => {
  await sql.begin(async (tx) => {
    await tx`lock table keyward.deleted_accounts`;
    const answer = call(`GET ${PATH}`, { as: admin.key, on: own.url });
    const endWaitingExport = () => sql`select pg_terminate_backend(pid) from pg_stat_activity
      where wait_event_type = 'Lock' and query like '%"externalId"%'`;
    await expect.poll(endWaitingExport).toHaveLength(1);
    expect(await answer).toMatchObject({ status: 503, body: { error: "the database is unavailable" } });
  });
});

test("an export that is cut short fails as a download, and as a CSV file", async () => {
  const response = await beginDownload();
  await expect.poll(openCursors).toHaveLength(1);
  await sql`select pg_terminate_backend(${(await openCursors())[0].pid})`;
  const chunks = [];
  response.on("data", (chunk) => chunks.push(chunk));
  await expect(once(response, "end")).rejects.toThrow("aborted");
  const saved = Buffer.concat(chunks).toString();
  expect(saved.slice(-100)).toContain("This file is incomplete: the database is unavailable");
  expect(() => parse(saved, { bom: true })).toThrow("Quote Not Closed");
});
