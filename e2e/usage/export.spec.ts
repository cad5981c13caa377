import { once } from "node:events";
import { get } from "node:http";
import { parse } from "csv-parse/sync";
import { call, sessionCookie, signUpAdmin } from "../support/api";
import { expect, test } from "../support/fixtures";
import { openDatabase, startStack } from "../support/stack";

/** With long names, so that the file is larger than all the buffers on its way. */
const ACCOUNTS = 20_000;
const PATH = "/api/admin/usage?format=csv";

let own;
let admin;
let sql;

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

test("one export too many is told to wait for the others, and the database is not blamed", async () => {
  const downloads = [await beginDownload(), await beginDownload()];
  expect(await call(`GET ${PATH}`, { as: admin.key, on: own.url })).toMatchObject({
    status: 429,
    body: { error: expect.stringContaining("other exports are still running") },
  });
  for (const download of downloads) download.destroy();
  await expect.poll(openCursors).toHaveLength(0);
});

test("the overview opens although the accounts near a limit cannot be read", async ({ page }) => {
  await sql`alter table keyward.counters rename noticed_at to renamed`;
  await using _undo = {
    [Symbol.asyncDispose]: async () => void (await sql`alter table keyward.counters rename renamed to noticed_at`),
  };
  await page.context().setExtraHTTPHeaders({ cookie: await sessionCookie(admin, own.joinEnv) });
  await page.goto(`${own.url}/admin`);
  await expect(page.getByText("These accounts could not be read just now")).toBeVisible();
  await expect(page.getByRole("button", { name: "Find a key" })).toBeVisible();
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
