import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { stack, verify } from "../support/api";
import { expect, test } from "../support/fixtures";
import { documented, importContent, newKey, sha256 } from "../support/import";
import { isInstalled, SQL_SERVERS, startSqlServer } from "../support/mysql";
import { needs, needsProgram } from "../support/needs";
import { outputOf, ROOT, scratch, start, waitFor } from "../support/programs";
import { sparePort } from "../support/stack";

const NAME = '"Café", a\\b | c';
const METADATA = { note: 'say "hi"\nC:\\new' };

/** Two keys: one with every character that an export quotes or escapes, and one with nothing. */
function sample(name = NAME) {
  const keys = [newKey(), newKey()];
  const externalId = `CORP\\${randomUUID()}`;
  async function expectImported(file, ...flags) {
    expect(await importContent(file, ...flags)).toMatchObject({ code: 0, stdout: expect.stringContaining("2 keys") });
    expect(await Promise.all(keys.map((key) => verify(key)))).toMatchObject([
      { externalId, name, metadata: METADATA, expiresAt: "2999-01-01T00:00:00.000Z", scopes: ["orders:read"] },
      { externalId, name: "Unnamed Key", metadata: null, expiresAt: null, scopes: null },
    ]);
  }
  return { keys, externalId, name, expectImported };
}

test.describe("real psql", () => {
  const select = ({ keys, externalId, name }) => `select * from (values
    ('${externalId}', '${name}', sha256('${keys[0]}'), '${JSON.stringify(METADATA)}'::jsonb,
      array['orders:read'], '2999-01-01Z'::timestamptz),
    ('${externalId}', null, sha256('${keys[1]}'), null, null, null)
    ) t (external_id, name, hash, metadata, scopes, expires_at)`;

  async function psql(...args) {
    const env = { PGCLIENTENCODING: "UTF8" };
    const { stdout, stderr } = await start(needsProgram("psql"), ["-X", stack.joinEnv.DATABASE_URL, ...args], { env })
      .exited;
    expect(stderr).toBe("");
    return stdout;
  }

  const OUTPUTS = {
    "its default table": (query) => ["-c", query],
    "a table with Unicode borders": (query) => ["-P", "border=2", "-P", "linestyle=unicode", "-c", query],
    "expanded records": (query) => ["-x", "-c", query],
    CSV: (query) => ["--csv", "-c", query],
    "unaligned with tabs": (query) => ["-A", "-F", "\t", "-c", query],
    "\\copy as text": (query) => ["-c", `\\copy (${query}) to stdout with (header)`],
    "\\copy as CSV with tabs": (query) => ["-c", `\\copy (${query}) to stdout (format csv, header, delimiter E'\\t')`],
    "JSON under a heading": (query) => ["-c", `select row_to_json(k) from (${query}) k`],
    "\\copy of JSON": (query) => ["-c", `\\copy (select row_to_json(k) from (${query}) k) to stdout`],
  };

  for (const [output, args] of Object.entries(OUTPUTS)) {
    test(`${output} is read rightly`, async () => {
      const keys = sample();
      await keys.expectImported(await psql(...args(select(keys))));
    });
  }

  test("unaligned output is read rightly, unless a value holds its separator", async () => {
    const keys = sample('"Café" a\\b');
    await keys.expectImported(await psql("-A", "-c", select(keys)));
    expect((await importContent(await psql("-A", "-c", select(sample())))).stderr).toContain("row 2: it has 7 cells");
  });

  test("a plain \\copy has no header, and is read once its columns are named", async () => {
    const keys = sample();
    const file = await psql("-c", `\\copy (${select(keys)}) to stdout`);
    expect((await importContent(file)).stderr).toContain("--columns");
    await keys.expectImported(file, "--columns=externalId,name,hash,metadata,scopes,expiresAt");
  });
});

function testSqlServer(name, programs) {
  test.describe.configure({ mode: "default" });

  let database;
  test.beforeAll(async () => {
    needs(name, isInstalled(programs));
    database = await startSqlServer(programs, "unkey");
  });
  test.afterAll(() => database?.stop());

  const text = (value) => `'${value.replaceAll("\\", "\\\\")}'`;
  const select = ({ keys, externalId, name }) => `
    select ${text(externalId)} externalId, ${text(name)} name, '${keys[0]}' api_key,
      ${text(JSON.stringify(METADATA))} metadata, 'orders:read' scopes, '2999-01-01T00:00:00Z' expires
    union all select ${text(externalId)}, null, '${keys[1]}', null, null, null`;

  for (const flags of ["--batch", "--batch --raw", "--table", "--vertical"]) {
    test(`the output of ${flags} is read rightly`, async () => {
      const keys = sample();
      await keys.expectImported(await database.query(select(keys), ...flags.split(" ")));
    });
  }

  for (const fields of ["", `fields terminated by ',' enclosed by '"'`, "fields terminated by ','"]) {
    test(`a file from "into outfile ${fields}" is read rightly`, async () => {
      const keys = sample();
      const file = join(scratch(), "keys");
      await database.query(`select * from (${select(keys)}) k into outfile '${file}' character set utf8mb4 ${fields}`);
      await keys.expectImported(readFileSync(file), "--columns=externalId,name,key,metadata,scopes,expiresAt");
    });
  }

  test("a backslash that may be an escape stops the import until the dialect is named", async () => {
    const key = newKey();
    const file = await database.query(`select ${text("CORP\\tom")} externalId, '${key}' api_key`, "--batch");
    expect((await importContent(file)).stderr).toMatch(/row 2, column externalId: .*backslash.*--dialect text/);
    await importContent(file, "--dialect=text");
    expect(await verify(key)).toMatchObject({ externalId: "CORP\\tom" });
  });

  test("the documented Unkey export carries over owners and restrictions, and stops at what it cannot", async ({
    sql,
  }) => {
    const ids = ["full", "bare", "orphan", "deleted", "off", "twice", "shared", "midmonth", "rich", "foreign", "other"];
    const keys = Object.fromEntries(ids.map((id) => [id, newKey()]));
    const externalId = randomUUID();
    const set = (id, values) => `update \`keys\` set ${values} where id = 'key_${id}';`;
    await database.query(`${readFileSync(join(ROOT, "e2e/support/unkey.sql"), "utf8")}
      insert into apis (id, key_auth_id) values ('api_your_id', 'ks_1'), ('api_other', 'ks_2');
      insert into identities (id, external_id, deleted)
        values ('id_1', '${externalId}', false), ('id_gone', '${externalId}', true), ('id_2', '${randomUUID()}', false);
      insert into \`keys\` (id, key_auth_id, hash, start)
        values ${ids.map((id) => `('key_${id}', 'ks_1', '${sha256(keys[id], "base64")}', 'old_1234')`)};
      ${set("full", `identity_id = 'id_1', name = ${text(`${NAME} 🔑`)}, meta = ${text(JSON.stringify(METADATA))}`)}
      ${set("full", "expires = '2999-01-01 00:00:00.250', created_at_m = 1700000000000")}
      ${set("full", "remaining_requests = 40, refill_amount = 100, refill_day = 1")}
      ${set("bare", "meta = 'null', refill_amount = 5")}
      ${set("orphan", "identity_id = 'id_gone', remaining_requests = 7")}
      ${set("deleted", "deleted_at_m = 1700000000000")} ${set("off", "enabled = false")}
      ${set("shared", "identity_id = 'id_2'")} ${set("foreign", "pending_migration_id = 'mig_1'")}
      ${set("midmonth", "remaining_requests = 1, refill_amount = 5, refill_day = 15")}
      ${set("rich", "remaining_requests = 9, refill_amount = 5")} ${set("other", "key_auth_id = 'ks_2'")}
      insert into ratelimits (name, key_id, identity_id, \`limit\`, duration, auto_apply) values
        ('requests', 'key_full', null, 50, 60000, true), ('heavy', 'key_full', null, 1, 1000, false),
        ('heavy', 'key_bare', null, 1, 1000, false), ('heavy', null, 'id_1', 1, 1000, false),
        ('a', 'key_twice', null, 5, 1000, true), ('b', 'key_twice', null, 500, 3600000, true),
        ('requests', null, 'id_2', 5, 1000, true);
      insert into permissions (id, slug) values ('p_1', 'orders:read'), ('p_2', 'orders:write');
      insert into keys_permissions values ('key_full', 'p_1');
      insert into keys_roles values ('key_full', 'r_1');
      insert into roles_permissions values ('r_1', 'p_2');`);
    const flags = /^mysql (.*) < export.sql/m.exec(documented("Unkey", "sh"))[1].split(" ");
    const exportKeys = () => database.client(documented("Unkey"), ...flags);

    const file = await exportKeys();
    const rows = file.trim().split("\n").map(JSON.parse);
    const stopped = rows.filter((row) => row.unsupported).map((row) => row.hash);
    expect(stopped.sort()).toEqual(
      ["twice", "shared", "midmonth", "rich", "foreign"].map((id) => sha256(keys[id], "base64")).sort(),
    );
    expect((await importContent(file)).stderr).toContain('column "unsupported"');
    expect((await importContent(file, "--ignore-columns=unsupported")).stdout).toContain("Imported 10 keys");

    const full = await verify(keys.full);
    expect({ ...full, scopes: full.scopes.sort() }).toMatchObject({
      externalId,
      name: `${NAME} 🔑`,
      metadata: METADATA,
      scopes: ["orders:read", "orders:write"],
      expiresAt: "2999-01-01T00:00:00.250Z",
      rateLimit: { limit: 50 },
      quota: { limit: 100, remaining: 39 },
    });
    expect(
      await Promise.all(["bare", "orphan", "deleted", "off", "other"].map((id) => verify(keys[id]))),
    ).toMatchObject([
      { valid: true, externalId: "key_bare", scopes: [], rateLimit: null, quota: null, metadata: null },
      { externalId: "key_orphan", quota: { limit: 7, remaining: 6 } },
      { code: "revoked" },
      { code: "disabled" },
      { code: "not_found" },
    ]);
    const stored = await sql`select rate_limit, quota, created_at from keyward.user_api_keys where id = ${full.keyId}`;
    expect(stored).toMatchObject([
      { rate_limit: { windowSeconds: 60 }, quota: { refill: "month" }, created_at: new Date(1_700_000_000_000) },
    ]);

    await database.query(`update apis set ip_whitelist = '203.0.113.7, 203.0.113.8', key_auth_id = 'ks_3'
      where id = 'api_your_id'; ${set("other", "key_auth_id = 'ks_3'")}`);
    expect(await importContent(await exportKeys())).toMatchObject({ code: 0 });
    expect((await verify(keys.other, { ip: "203.0.113.8" })).valid).toBe(true);
    expect((await verify(keys.other, { ip: "203.0.113.9" })).valid).toBe(false);
  });
}

for (const [name, programs] of Object.entries(SQL_SERVERS))
  test.describe(`real ${name}`, () => testSqlServer(name, programs));

test("what mongoexport prints is read rightly, in each of its forms", async () => {
  const port = `--port=${await sparePort()}`;
  await using server = start(needsProgram("mongod"), [port, "--dbpath=.", "--bind_ip=127.0.0.1", "--nounixsocket"]);
  await waitFor(server, () => server.stdout.includes("Waiting for connections"));
  const csv = ["--type=csv", "--fields=externalId,name,hash,metadata,scopes,expiresAt"];
  for (const [index, flags] of [[], ["--jsonFormat=canonical"], ["--pretty"], ["--jsonArray"], csv].entries()) {
    const { keys, externalId, name, expectImported } = sample();
    const [full, bare] = keys.map((key) => ({ externalId, hash: sha256(key), __v: 0 }));
    Object.assign(full, {
      name,
      metadata: METADATA,
      scopes: ["orders:read"],
      expiresAt: { $date: "2999-01-01T00:00:00Z" },
    });
    const run = (program, args, input) =>
      outputOf(start(needsProgram(program), [port, "--db=old", `--collection=keys${index}`, ...args], { input }));
    await run("mongoimport", ["--jsonArray"], JSON.stringify([full, bare]));
    await test.step(flags.join(" ") || "no flags", async () => expectImported(await run("mongoexport", flags)));
  }
});
