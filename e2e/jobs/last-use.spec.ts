import { ok, serviceToken } from "../support/api";
import { expect, test } from "../support/fixtures";

test("a key's last use outlives its usage", async ({ user, sql }) => {
  await sql`insert into keyward.key_usage select ${user.keyId}, code, date_trunc('hour', now()) - days * interval '24 hours', 1, '2020-01-01Z'::timestamptz + (200 - days) * interval '24 hours'
    from (values ('valid', 100), ('valid', 200), ('revoked', 100), ('revoked', 80)) old (code, days)`;
  await ok("POST /api/jobs", { as: serviceToken });
  await expect
    .poll(async () =>
      (await sql`select code from keyward.key_usage where key_id = ${user.keyId} order by hour`).map((row) => row.code),
    )
    .toEqual(["valid", "revoked"]);
  expect((await user.listKeys())[0].lastUsedAt).toBe("2020-04-10T00:00:00.000Z");
});

test("a sweep does not meet an idle key's last use again, and drops it once the key has a later one", async ({
  user,
  sql,
}) => {
  const addUse = (days, ip) => sql`insert into keyward.key_usage
    select ${user.keyId}, 'valid', hour, 1, hour, ${ip} from date_trunc('hour', now() - make_interval(days => ${days})) hour`;
  const addressesAfterSweep = async (since) => {
    await ok("POST /api/jobs", { as: serviceToken });
    const rows = await sql`select last_ip from keyward.key_usage
      where key_id = ${user.keyId} and hour >= ${since}::text::timestamptz order by hour`;
    return rows.map((row) => row.last_ip);
  };
  await addUse(200, "192.0.2.1");
  await expect.poll(() => addressesAfterSweep("2000-01-01")).toEqual([]);
  expect(await addressesAfterSweep("-infinity")).toEqual(["192.0.2.1"]);
  await addUse(1, "192.0.2.3");
  await addUse(100, "192.0.2.2");
  await expect.poll(() => addressesAfterSweep("-infinity")).toEqual(["192.0.2.3"]);
});
