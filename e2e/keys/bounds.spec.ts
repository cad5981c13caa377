import { callAction } from "../support/actions";
import { call, inDays, inParallel, ok, sessionCookie, status, tally } from "../support/api";
import { expect, test } from "../support/fixtures";
import { addKeys } from "../support/rows";

test("an account gets 1,000 new keys a day, or ten times its cap, on every surface and instance", async ({
  user,
  admin,
  sql,
}) => {
  const keys = await inParallel(8, () => user.createKey());
  const bucket = `new keys ${user.id}`;
  const rotate = (id, on) => call(`POST /api/keys/${id}/rotate`, { as: user.token, on });
  expect((await rotate(`key_${"0".repeat(26)}`)).status, "a failure is not counted").toBe(404);
  await sql`update keyward.throttles set attempts = attempts + 988 where bucket = ${bucket}`;
  const answers = await inParallel(8, (on, index) => rotate(keys[index].id, on));
  expect(tally(answers.map((answer) => answer.status))).toEqual({ 201: 3, 429: 5 });

  const refused = await call("POST /api/keys", { as: user.token });
  expect(refused).toMatchObject({ status: 429, body: { code: "rate_limited", error: expect.stringMatching(/1,000/) } });
  expect(Number(refused.headers["retry-after"])).toBeGreaterThan(86_000);
  for (const route of ["POST /me/keys", "POST /me/api-keys"])
    expect(await status(route, { as: user.token, body: { name: "x" } })).toBe(429);
  expect(await status(`DELETE /api/keys/${keys[0].id}`, { as: user.token })).toBe(200);
  expect(await status("POST /api/keys", { as: admin.token })).toBe(201);

  await ok(`PATCH /api/admin/accounts/${user.id}`, { as: admin.token, body: { maxActiveKeys: 101 } });
  expect(tally(await inParallel(12, (on) => status("POST /api/keys", { as: user.token, on })))).toEqual({
    201: 10,
    429: 2,
  });
  await sql`update keyward.throttles set resets_at = now() - interval '1 second' where bucket = ${bucket}`;
  await user.createKey();
});

test("a list with no paging holds every usable key, and the newest 1,000 others", async ({ user, sql }) => {
  await addKeys(sql, user, 1100, null);
  await addKeys(sql, user, 1100, inDays(-1));
  await addKeys(sql, user, 1100, null, inDays(-1));
  await ok(`DELETE /api/keys/${user.keyId}`, { as: user.token });
  const listed = await ok("GET /me/keys", { as: user.token });
  expect(tally(listed.map((key) => key.active))).toEqual({ true: 1100, false: 1000 });
  expect(listed[0].id).toBe(user.keyId.replace("key_", "k_"));
  expect((await ok("GET /me/api-keys", { as: user.token })).items).toHaveLength(2100);
  const { data } = await callAction("/dashboard/keys", "listApiKeys", [], { cookie: await sessionCookie(user) });
  expect(data).toHaveLength(2100);
});
