import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { connect } from "../../lib/db/connection";
import { readDatabaseUrl } from "../../lib/db/url";
import { signUp, stack, status } from "../support/api";
import { expect, test } from "../support/fixtures";
import { keyward, scratch } from "../support/programs";
import { openDatabase, startStack } from "../support/stack";

/** Holds up `begin`'s next write to the audit log, and ends the connection on which it waits. */
function cutOff(sql, begin) {
  return sql.begin(async (tx) => {
    await tx`lock table keyward.audit_events in share mode`;
    const outcome = begin();
    const waiting = () => sql`
      select pg_terminate_backend(pid) from pg_locks
      where relation = 'keyward.audit_events'::regclass and not granted`;
    await expect.poll(waiting).toHaveLength(1);
    return outcome;
  });
}

test("a change that loses its connection fails whole, and the next one succeeds", async () => {
  await using own = await startStack({ DATABASE_POOL_SIZE: "2" });
  await using sql = openDatabase(own.joinEnv.DATABASE_URL);
  const user = await signUp(own.url);
  const create = (name) => status("POST /api/keys", { as: user.token, body: { name }, on: own.url });

  expect(await cutOff(sql, () => create("lost"))).toBe(503);
  expect([await create("kept"), await create("kept"), await create("kept")]).toEqual([201, 201, 201]);
  expect(own.output()).not.toContain("TypeError");

  const file = join(scratch(), "keys.csv");
  writeFileSync(file, `externalId,name,hash\nacme,lost,${"ab".repeat(32)}\n`);
  expect(await cutOff(sql, () => keyward(["import", file], own.joinEnv).exited)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^keyward: .*CONNECTION_CLOSED/m),
  });
  expect(await sql`select from keyward.user_api_keys where name = 'lost'`).toHaveLength(0);
});

test("the rest of a transaction that lost its connection never runs on a new one", async ({ sql }) => {
  const client = connect(readDatabaseUrl(stack.joinEnv.DATABASE_URL));
  const pid = Promise.withResolvers();
  const paused = Promise.withResolvers();
  const rest = Promise.withResolvers();
  const transaction = client.begin(async (tx) => {
    pid.resolve((await tx`select pg_backend_pid() as pid`)[0].pid);
    await paused.promise;
    rest.resolve(tx`select 'ran' as outcome`.execute());
    await rest.promise;
  });
  const failed = expect(transaction).rejects.toMatchObject({ code: "CONNECTION_CLOSED" });
  await sql`select pg_terminate_backend(${await pid.promise})`;
  await failed;
  // The driver would open the connection again for this.
  await client`select 1`.catch(() => {});
  paused.resolve();
  await expect(rest.promise).rejects.toMatchObject({ code: "CONNECTION_DESTROYED" });
});
