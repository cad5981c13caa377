import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { loadSecrets } from "../../server/embedded/files";
import { isAlive } from "../../server/embedded/lock";
import { startPostgres } from "../../server/embedded/postgres";
import { ok, signUp, verify } from "../support/api";
import { expect, test } from "../support/fixtures";
import { keyward, oneLine, scratch, waitFor } from "../support/programs";
import { openDatabase, postgresPid, sparePort, startStack } from "../support/stack";
import { readRecords } from "../upgrade/records";
import { fill } from "../upgrade/restore";

test("a backup taken while serving restores keys, sessions and secrets", async () => {
  await using own = await startStack();
  const user = await signUp(own.url);
  const file = join(scratch(), "backup.tgz");
  let isDone = false;
  const writing = (async () => {
    for (let count = 0; !isDone && count < 5000; count++)
      await ok(`PATCH /api/keys/${user.keyId}`, { as: user.key, body: { name: `v${count}` }, on: own.url });
  })();
  expect(await keyward(["backup", file], own.env).exited.finally(() => (isDone = true))).toMatchObject({ code: 0 });
  await writing;
  expect(statSync(file).mode & 0o777).toBe(0o600);
  const KEYWARD_DATA_DIR = join(scratch(), "restored");
  const damaged = join(scratch(), "damaged.tgz");
  writeFileSync(damaged, readFileSync(file).subarray(0, -5000));
  expect(await keyward(["restore", damaged], { KEYWARD_DATA_DIR }).exited).toMatchObject(oneLine("damaged"));
  expect((await keyward(["restore", file], { KEYWARD_DATA_DIR }).exited).code).toBe(0);
  expect(await keyward(["restore", file], { KEYWARD_DATA_DIR }).exited).toMatchObject(
    oneLine("already has a database"),
  );
  await using restored = await startStack({ KEYWARD_DATA_DIR });
  const { name } = await verify(user.key, {}, { on: restored.url, token: own.serviceToken });
  expect((await ok("GET /api/audit?limit=1", { as: user.token, on: restored.url })).events[0].keyName).toBe(name);
});

/** A row for each table that the latest release does not have. */
const ROWS_OF_NEWER_TABLES = `
  insert into keyward.account_usage select id, 'valid', now(), 1, 1 from keyward.accounts;
  insert into keyward.accounts_to_clear values (gen_random_uuid());
  insert into keyward.email_requests select id, 'new@example.com', null, false from keyward.accounts;
  insert into keyward.invitation_sign_ups select id, gen_random_uuid(), 'sealed', true from keyward.team_invitations;
  insert into keyward.mail_checks values ('sign-up template', true);
  insert into keyward.remembered_answers select id, id, 'sealed' from keyward.accounts`;

test("every table comes back from a backup, row for row", async () => {
  const original = join(scratch(), "data");
  const restored = join(scratch(), "data");
  const file = join(scratch(), "backup.tgz");
  const run = async (KEYWARD_DATA_DIR, ...args) =>
    expect(await keyward(args, { KEYWARD_DATA_DIR }).exited).toMatchObject({ code: 0 });
  // With no instance running, so that no job works a queue off.
  async function readTables(dataDir, prepare) {
    await using server = await startPostgres(dataDir, (await loadSecrets(dataDir)).postgresPassword, await sparePort());
    await using sql = openDatabase(server.url);
    if (prepare) await sql.begin(prepare);
    const tables = {};
    for (const { tablename: name } of await sql`select tablename from pg_tables where schemaname = 'keyward'`)
      tables[name] = (await sql`select t::text from keyward.${sql(name)} t order by 1`.values()).flat();
    return tables;
  }
  await run(original, "migrate");
  const before = await readTables(original, async (tx) => {
    await fill(tx, Object.values(readRecords("releases")).at(-1));
    await tx.unsafe(ROWS_OF_NEWER_TABLES);
  });
  expect(Object.keys(before).filter((name) => before[name].length === 0)).toEqual([]);
  await run(original, "backup", file);
  await run(restored, "restore", file);
  expect(await readTables(restored)).toEqual(before);
});

test("a backup of a stopped stack holds the secret that it last served with, whatever other commands were given", async () => {
  const own = await startStack({ API_KEY_HMAC_SECRET: "s".repeat(40), TRUSTED_PROXIES: "10.0.0.1" });
  const user = await signUp(own.url);
  const file = join(scratch(), "backup.tgz");
  expect((await keyward(["env"], own.env).exited).stdout, "is each instance's own").not.toContain("TRUSTED_PROXIES");
  await own.stop();
  const run = (args, env) => keyward(args, { KEYWARD_DATA_DIR: own.dataDir, ...env }).exited;
  expect((await run(["doctor"], { API_KEY_HMAC_SECRET: "x".repeat(40) })).stdout).toMatch(
    /FAIL {2}Server secret.*counts from 10.0.0.1/s,
  );
  expect(await run(["backup", file])).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(/last run: .*API_KEY_HMAC_SECRET/),
  });
  const KEYWARD_DATA_DIR = join(scratch(), "restored");
  expect((await run(["restore", file], { KEYWARD_DATA_DIR })).code).toBe(0);
  await using restored = await startStack({ KEYWARD_DATA_DIR });
  expect((await verify(user.key, {}, { on: restored.url, token: own.serviceToken })).valid).toBe(true);
});

test("an interrupted backup leaves no copy behind", async () => {
  await using own = await startStack();
  const folder = scratch();
  // With Postgres paused, the backup cannot end before it is interrupted.
  process.kill(postgresPid(own.dataDir), "SIGSTOP");
  try {
    const backup = keyward(["backup", join(folder, "backup.tgz")], own.env);
    await waitFor(backup, () => backup.stderr.includes("Copying"));
    expect(readdirSync(folder)).toHaveLength(1);
    expect((await backup.stop("SIGINT")).code).toBe(130);
    expect(readdirSync(folder)).toEqual([]);
  } finally {
    process.kill(postgresPid(own.dataDir), "SIGCONT");
  }
});

test("nor does it leave running the Postgres that it started", async () => {
  const own = await startStack();
  const folder = scratch();
  await own.stop();
  const backup = keyward(["backup", join(folder, "backup.tgz")], own.env);
  await waitFor(backup, () => backup.stderr.includes("Copying"));
  const postgres = postgresPid(own.dataDir);
  await backup.stop("SIGINT");
  expect([isAlive(postgres), readdirSync(folder).filter((name) => name !== "backup.tgz")]).toEqual([false, []]);
});
