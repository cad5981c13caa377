import { randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { call, ok, signUp, signUpAdmin, verify } from "../support/api";
import { expect, test } from "../support/fixtures";
import { keyward, outputOf, scratch } from "../support/programs";
import { addKeys } from "../support/rows";
import { openDatabase, startStack } from "../support/stack";
import { newTeam } from "../support/teams";

let own;
let sql;

test.beforeAll(async () => {
  own = await startStack();
  sql = openDatabase(own.joinEnv.DATABASE_URL);
});

test.afterAll(() => sql.end().then(() => own.stop()));

const runJobs = () => ok("POST /api/jobs", { as: own.serviceToken, on: own.url });
const codeOf = async (key) => (await verify(key, {}, { on: own.url, token: own.serviceToken })).code;

/** More keys, usage and activity than a deletion clears by itself. */
async function addHistory(account) {
  await addKeys(sql, account, 3000, null);
  await sql`insert into keyward.key_usage select id, 'revoked', date_trunc('hour', now()) - step * interval '1 hour', 1, now()
    from keyward.user_api_keys, generate_series(1, 4) step where account_id = ${account.id}`;
  await sql`insert into keyward.audit_events (account_id, type, details, actor_label, credential)
    select ${account.id}, 'key.updated', '{}', 'Nobody', 'none' from generate_series(1, 6000)`;
}

async function rowsLeftOf({ id }) {
  const [{ count }] = await sql`select ((select count(*) from keyward.user_api_keys where account_id = ${id})
    + (select count(*) from keyward.audit_events where account_id = ${id}))::int as count`;
  return count;
}

const DELETIONS = {
  async "a team that its owner deletes"(user) {
    const team = await newTeam(user, { on: own.url });
    const { key } = await team.createKey(user);
    return { id: team.id, key, remove: () => ok(`DELETE ${team.path}`, { as: user.token, on: own.url }) };
  },
  "a user whom Supabase deletes": (user) => ({
    ...user,
    remove: () => sql`delete from auth.users where id = ${user.id}`,
  }),
};

for (const [name, prepare] of Object.entries(DELETIONS)) {
  test(`the keys of ${name} end at once, and a job clears its history`, async () => {
    const account = await prepare(await signUp(own.url));
    const bystander = await signUp(own.url);
    await addHistory(account);
    expect(await codeOf(account.key)).toBe("valid");
    // Holding on to the last of its history shows that the deletion does not wait for all of it to go.
    await sql.begin(async (tx) => {
      await tx`select from keyward.audit_events where account_id = ${account.id} order by id desc limit 1 for update`;
      await Promise.race([account.remove(), expect.poll(() => "waiting", { timeout: 8000 }).toBe("deleted")]);
      expect(await codeOf(account.key)).toBe("not_found");
      expect(await rowsLeftOf(account)).toBeGreaterThan(0);
    });
    await expect.poll(() => runJobs().then(() => rowsLeftOf(account))).toBe(0);
    expect(await codeOf(bystander.key)).toBe("valid");
  });
}

test("a small account is cleared with its deletion", async () => {
  const user = await signUp(own.url);
  await sql`delete from auth.users where id = ${user.id}`;
  expect(await rowsLeftOf(user)).toBe(0);
});

test("keys that wait to be cleared are unknown to admins, and do not come back with an account of the same id", async () => {
  const admin = await signUpAdmin(own.url, own.env);
  const user = await signUp(own.url);
  await addHistory(user);
  await sql`delete from keyward.accounts where id = ${user.id}`;
  const found = await call("POST /api/admin/keys/find", { as: admin.key, body: { key: user.keyId }, on: own.url });
  expect(found.body.error).toBe("Key not found");
  expect(await user.listKeys()).toEqual([]);
  expect(await codeOf(user.key)).toBe("not_found");
});

test("a key of a deleted account can be imported again before it is cleared", async () => {
  const user = await signUp(own.url);
  await addHistory(user);
  await sql.begin(async (tx) => {
    await sql`delete from auth.users where id = ${user.id}`;
    // Keeps the job away.
    await tx`select from keyward.accounts_to_clear for update`;
    const file = join(scratch(), "keys.csv");
    writeFileSync(file, `externalId,key\nreturning,${user.key}\n`);
    await outputOf(keyward(["import", file], own.env));
  });
  await runJobs();
  expect(await codeOf(user.key)).toBe("valid");
});

test("a key or an event cannot be given to an account that does not exist", async () => {
  const id = randomUUID();
  await expect(addKeys(sql, { id }, 1, null)).rejects.toMatchObject({ code: "23503" });
  await expect(
    sql`insert into keyward.audit_events (account_id, type, details, actor_label, credential) values (${id}, '', '{}', '', '')`,
  ).rejects.toMatchObject({ code: "23503" });
});

async function acceptedFor(team, user) {
  const { buckets } = await ok(`GET ${team.path}/usage?interval=day`, { as: user.token, on: own.url });
  return buckets.reduce((sum, { counts }) => sum + (counts.valid ?? 0), 0);
}

test("an account's usage is read without its keys' rows", async () => {
  const user = await signUp(own.url);
  const team = await newTeam(user, { on: own.url });
  const keys = [await team.createKey(user), await team.createKey(user)];
  for (const { key } of keys) await codeOf(key);
  await codeOf(user.key);
  await expect.poll(() => acceptedFor(team, user)).toBe(2);
  await sql`delete from keyward.key_usage where key_id in ${sql(keys.map(({ id }) => id))}`;
  expect(await acceptedFor(team, user)).toBe(2);
});

test("usage from before an upgrade counts once for its account: before, while and after it is summed", async () => {
  const user = await signUp(own.url);
  const team = await newTeam(user, { on: own.url });
  const key = await team.createKey(user);
  await sql`update keyward.account_usage_start set hour = date_trunc('hour', now(), 'UTC') - interval '1 hour'`;
  await sql.begin(async (tx) => {
    // Keeps the job from starting.
    await tx`select from keyward.account_usage_start for update`;
    await sql`insert into keyward.key_usage select ${key.id}, 'valid', date_trunc('hour', now(), 'UTC') - step * interval '1 hour', 10, now()
      from generate_series(2, 101) step`;
    // A count that arrives late, for an hour that is not yet summed.
    await sql`select keyward.add_usage(array[(${team.id}::uuid, ${key.id}::text, 'valid',
      date_trunc('hour', now(), 'UTC') - interval '5 hours', 3, 3, 3, now(), null)::keyward.tally])`;
    expect(await acceptedFor(team, user)).toBe(1003);
  });
  const isSummed = () => sql`select from keyward.account_usage_start where hour = '-infinity'`;
  await expect.poll(() => runJobs().then(isSummed)).toHaveLength(1);
  await sql`delete from keyward.key_usage where key_id = ${key.id}`;
  expect(await acceptedFor(team, user)).toBe(1003);
});
