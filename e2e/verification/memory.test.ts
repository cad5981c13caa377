import { randomUUID } from "node:crypto";
import fc from "fast-check";
import postgres from "postgres";
import { afterAll, beforeAll, expect, test } from "vitest";
import { deleteExpiredRows } from "../../lib/jobs/retention";
import { digestOf } from "../../lib/policy/hash";
import { verifyKey } from "../../lib/verification/decide";
import { findKey, findKeyById } from "../../lib/verification/find";
import { memory } from "../../lib/verification/memory";
import { insertKey, startBareDatabase } from "../support/bare-database";

let database;
let sessions;
let sql;

beforeAll(async () => {
  database = await startBareDatabase();
  sessions = [0, 1, 2].map(() => postgres(database.url, { max: 1, onnotice() {}, connection: { lock_timeout: 20 } }));
  [sql] = sessions;
  await sql`insert into keyward.plans (id, name) values ('a', 'A'), ('b', 'B')`;
}, 60_000);

afterAll(() => Promise.all(sessions.map((session) => session.end())).then(database.stop));

/** Two users with two keys each. The second of each has a quota. */
async function newKeys() {
  const keys = [];
  for (const owner of [randomUUID(), randomUUID()]) {
    await sql`insert into auth.users (id) values (${owner})`;
    await sql`insert into keyward.accounts (id, kind, user_id) values (${owner}, 'supabase', ${owner})`;
    for (const quota of [null, { limit: 1e6, refill: null }]) {
      const { id, secret } = await insertKey(sql, owner, quota);
      keys.push({ id, secret, owner, accepted: 0, hasQuota: quota !== null });
    }
  }
  return keys;
}

const onKey = (change) => (key) => `update keyward.user_api_keys set ${change} where id = '${key.id}'`;
const onAccount = (change) => (key) => `update keyward.accounts set ${change} where id = '${key.owner}'`;
const onUser = (change) => (key) => `update auth.users set ${change} where id = '${key.owner}'`;
const rename = onKey("name = random()::text");

const STATEMENTS = {
  rename,
  toggle: onKey("enabled = not enabled"),
  revoke: onKey("revoked_at = coalesce(revoked_at, now())"),
  delete: (key) => `delete from keyward.user_api_keys where id = '${key.id}'`,
  changePlan: onAccount("plan_id = case plan_id when 'a' then 'b' else 'a' end"),
  editPlan: () => "update keyward.plans set name = random()::text where id = 'a'",
  suspend: onAccount("suspended = not suspended"),
  narrow: onAccount("scopes = array[random()::text]"),
  ban: onUser("banned_until = case when banned_until is null then now() + interval '1 day' end"),
  email: onUser("email = random()::text"),
  deleteUser: (key) => `delete from auth.users where id = '${key.owner}'`,
  asReplica: (key) => `set session_replication_role = replica; ${rename(key)}; reset session_replication_role`,
  triggersOff: (key) =>
    `alter table keyward.user_api_keys disable trigger keyward_note_row; ${rename(key)}; alter table keyward.user_api_keys enable always trigger keyward_note_row`,
  renameAndPrune: (key) => `${rename(key)}; delete from keyward.changes`,
  prune: () => "delete from keyward.changes",
  truncate: () => "truncate keyward.changes",
  begin: () => "begin",
  commit: () => "commit",
  rollback: () => "rollback",
};

const stateOf = (key) =>
  key && { ...key, goodUntilMs: 0, readAtVersion: 0, jsonLength: 0, validAnswerStart: undefined };
const DEMAND = { scopes: [], ip: null, cost: 1 };

/** Both ways of finding the key, at once, against a direct read. */
async function compare(key) {
  const [found, verified, direct] = await Promise.all([
    findKey(key.secret),
    verifyKey(key.secret, "api", DEMAND),
    findKeyById(key.id),
  ]);
  expect([stateOf(found), stateOf(verified?.key)]).toEqual([stateOf(direct), stateOf(direct)]);
  if (verified?.verdict.code === "valid" && key.hasQuota)
    expect(verified.verdict.quota.remaining).toBe(1e6 - ++key.accepted);
}

test("what an instance remembers is what a direct read gives, and a stale row spends nothing", async () => {
  const names = fc.constantFrom(...Object.keys(STATEMENTS), "begin", "begin", "commit", "commit", "rename", "toggle");
  const step = fc.record({ name: names, session: fc.nat(2), key: fc.nat(3), looksAt: fc.subarray([0, 1, 2, 3]) });
  let recalled = 0;
  const property = fc.asyncProperty(fc.array(step, { minLength: 15, maxLength: 30 }), async (steps) => {
    const keys = await newKeys();
    try {
      for (const { name, session, key, looksAt } of steps) {
        // A statement that must wait for another session's lock fails, which is one more kind of history.
        const statement = STATEMENTS[name](keys[key]);
        // These would lock verification out for as long as their transaction stayed open.
        const lockingOut = /^(alter|truncate|delete from auth)/.test(statement);
        await sessions[session]
          .unsafe(lockingOut ? `${statement}; commit` : statement)
          .catch(() => sessions[session].unsafe("rollback"));
        recalled += looksAt.filter((index) => memory().recall(digestOf(keys[index].secret))).length;
        await Promise.all(looksAt.map((index) => compare(keys[index])));
      }
    } finally {
      for (const session of sessions) await session.unsafe("commit");
    }
    await Promise.all(keys.map(compare));
  });
  await fc.assert(property, { seed: 1, numRuns: 40, endOnFailure: true });
  expect(recalled, "the histories must exercise the memory").toBeGreaterThan(300);
}, 120_000);

test("a change drops only what it changed, and a sign-in's write notes nothing", async () => {
  const keys = await newKeys();
  const remembered = async () => {
    await findKey("unknown");
    return keys.map(({ secret }) => memory().recall(digestOf(secret)) !== undefined);
  };
  for (const key of [...keys, ...keys]) await compare(key);
  await sql.unsafe(`${rename(keys[0])}; ${onUser("email = email")(keys[2])}`);
  expect(await remembered()).toEqual([false, true, true, true]);
  await sql.unsafe(STATEMENTS.ban(keys[2]));
  expect(await remembered()).toEqual([false, true, false, false]);
});

test("nothing is remembered while a trigger would sleep through a restore, and a dump's transaction ids are swept", async () => {
  const [key] = await newKeys();
  const survivesACommit = async () => {
    for (let turn = 0; turn < 3; turn++) await sql`select pg_current_xact_id()`.then(() => compare(key));
    await sql`select pg_current_xact_id()`.then(() => findKey("unknown"));
    return memory().recall(digestOf(key.secret)) !== undefined;
  };
  await sql`alter table keyward.accounts enable trigger keyward_note_row`;
  expect(await survivesACommit()).toBe(false);
  await sql`alter table keyward.accounts enable always trigger keyward_note_row`;
  await sql`update keyward.changes_pruned set xid = '5000000'`;
  await sql`insert into keyward.changes (xid, subject) values ('5000001', ${key.id})`;
  expect(await survivesACommit()).toBe(false);
  await deleteExpiredRows();
  expect(await survivesACommit()).toBe(true);
});

test("an expiry and the end of a ban take effect by the database's clock, with no change to note", async () => {
  const keys = await newKeys();
  const soon = "now() + interval '1500 milliseconds'";
  await sql.unsafe(
    [
      onKey(`expires_at = ${soon}`)(keys[0]),
      onKey(`expires_at = ${soon}`)(keys[1]),
      onUser(`banned_until = ${soon}`)(keys[2]),
    ].join(";"),
  );
  const codes = () =>
    Promise.all(keys.map(async ({ secret }) => (await verifyKey(secret, "api", DEMAND)).verdict.code));
  await codes();
  expect(await codes()).toEqual(["valid", "valid", "account_suspended", "account_suspended"]);
  await sql`select pg_sleep_until(expires_at + interval '2 milliseconds') from keyward.user_api_keys where id = ${keys[0].id}`;
  expect(await codes()).toEqual(["expired", "expired", "valid", "valid"]);
});
