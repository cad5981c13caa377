import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "@playwright/test";
import { Webhook } from "standardwebhooks";
import { ok, sessionCookie, verify } from "../support/api";
import { ROOT } from "../support/programs";
import { startProject } from "../support/project";
import { serveLocally, startInstance } from "../support/stack";

const FOLDER = join(import.meta.dirname, "releases");

/** Rebuilds the database as the release left it: its migrations, then its rows. */
async function restore(sql, { migrations, tables }) {
  await sql.unsafe(
    "create schema keyward_migrations; create table keyward_migrations.applied (name text primary key, applied_at timestamptz not null default now())",
  );
  for (const name of migrations) {
    await sql.unsafe(readFileSync(join(ROOT, `drizzle/${name}.sql`), "utf8"));
    await sql`insert into keyward_migrations.applied (name) values (${name})`;
  }
  await sql.begin(async (tx) => {
    await tx`set local session_replication_role = replica`;
    for (const [table, rows] of Object.entries(tables)) {
      const columns =
        await tx`select attname, attidentity from pg_attribute where attrelid = ${table}::regclass and attname in ${tx(Object.keys(rows[0]))} and attgenerated = ''`;
      const names = columns.map(({ attname }) => `"${attname}"`).join();
      await tx.unsafe(
        `insert into ${table} (${names}) overriding system value select ${names} from json_populate_recordset(null::${table}, $1::text::json)`,
        [JSON.stringify(rows)],
      );
      for (const { attname } of columns.filter((column) => column.attidentity))
        await tx.unsafe(
          `select setval(pg_get_serial_sequence('${table}', '${attname}'), max(${attname})) from ${table}`,
        );
    }
  });
}

test("the current release has a data set", () => {
  expect(readdirSync(FOLDER)).toContain(`${JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8")).version}.json`);
});

for (const file of readdirSync(FOLDER)) {
  test(`what ${file} stored opens whole, and its keys verify`, async () => {
    const release = JSON.parse(readFileSync(join(FOLDER, file), "utf8"));
    await using project = await startProject();
    await restore(project.sql, release);
    const kept = {
      API_KEY_HMAC_SECRET: release.serverSecret,
      AUDIT_RETENTION_DAYS: "36500",
      USAGE_RETENTION_DAYS: "3650",
    };
    await using instance = await startInstance({ ...project.env, ...kept });
    const [on, cookie] = [instance.url, await sessionCookie(release, project.env)];
    expect((await ok("GET /api/keys", { cookie, on })).keys).toMatchObject(release.listed);
    expect((await ok("GET /api/audit", { cookie, on })).events).toMatchObject(release.events);
    for (const { key, result } of release.keys)
      expect(await verify(key, { ip: "192.0.2.1", cost: 0 }, { on, token: project.serviceToken })).toMatchObject(
        result,
      );

    const received = [];
    await using receiver = await serveLocally((request, response, body) =>
      response.end(String(received.push([body, request.headers]))),
    );
    await project.sql`update keyward.webhooks set url = ${receiver.url}`;
    await ok("POST /api/keys", { as: release.adminKey, on });
    await expect
      .poll(() => received.map((delivery) => new Webhook(release.webhookSecret).verify(...delivery).type))
      .toEqual(["key.created"]);
  });
}
