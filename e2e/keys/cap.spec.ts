import { call, inDays, inParallel, ok, stack, status, tally } from "../support/api";
import { expect, test } from "../support/fixtures";
import { addKeys } from "../support/rows";
import { openDatabase } from "../support/stack";

/** Begins a request, and holds it up at the account's lock while `keyId` expires. */
async function whileKeyExpires(sql, user, keyId, request) {
  await using holder = openDatabase(stack.joinEnv.DATABASE_URL);
  const { answer } = await holder.begin(async (tx) => {
    const [{ pid }] = await tx`select pg_backend_pid() as pid from keyward.accounts where id = ${user.id} for update`;
    const answer = request();
    const waiting = () => sql`select from pg_stat_activity where ${pid} = any (pg_blocking_pids(pid))`;
    await expect.poll(async () => (await waiting()).length, { intervals: [20] }).toBe(1);
    await tx`update keyward.user_api_keys set expires_at = clock_timestamp() - interval '1 ms' where id = ${keyId}`;
    // What a create would do on seeing the free place, had it been first to the lock.
    await addKeys(tx, user, 1, null);
    return { answer };
  });
  return answer;
}

for (const [action, route] of [
  ["lifting its expiry", (id) => `PATCH /api/keys/${id}`],
  ["rotating it", (id) => `POST /api/keys/${id}/rotate`],
]) {
  test(`a key that expires while ${action} waits does not get its place back`, async ({ user, sql }) => {
    const [{ id }] = await inParallel(9, () => user.createKey({ expiresAt: inDays(1) }));
    const body = route(id).startsWith("PATCH") ? { expiresAt: null } : {};
    expect(await whileKeyExpires(sql, user, id, () => status(route(id), { as: user.token, body }))).toBe(409);
    expect(tally((await user.listKeys()).map((key) => key.status))).toEqual({ active: 10, expired: 1 });
  });
}

test("a revocation that waited is dated when it happened", async ({ user, sql }) => {
  const waited = await user.createKey();
  const ending = await user.createKey();
  await whileKeyExpires(sql, user, ending.id, () => ok(`DELETE /api/keys/${waited.id}`, { as: user.token }));
  const [{ expiresAt }, { revokedAt }] = await user.listKeys();
  const [{ createdAt }] = (await ok("GET /api/audit", { as: user.token })).events;
  expect([revokedAt > expiresAt, createdAt > expiresAt]).toEqual([true, true]);
});

test("a CLI is not handed a key that expired while it waited", async ({ user, sql }) => {
  const body = { sessionToken: crypto.randomUUID() };
  await ok("POST /api/auth/cli", { body });
  await ok("POST /api/auth/cli/complete", { as: user.token, body });
  const [{ id }] = await user.listKeys();
  expect(await whileKeyExpires(sql, user, id, () => status(`GET /api/auth/cli/poll?token=${body.sessionToken}`))).toBe(
    410,
  );
});

test("at the cap, an expired key can be extended while its predecessor holds their place", async ({ user, sql }) => {
  const [old] = await inParallel(9, () => user.createKey());
  const { id } = await ok(`POST /api/keys/${old.id}/rotate`, { as: user.token });
  await sql`update keyward.user_api_keys set expires_at = now() - interval '1 second' where id = ${id}`;
  expect(await status(`PATCH /api/keys/${id}`, { as: user.token, body: { expiresAt: null } })).toBe(200);
});

test("30 parallel creates over two instances leave exactly 10 active keys", async ({ user }) => {
  const answers = await inParallel(30, (on) => call("POST /api/keys", { as: user.key, on }));
  expect(tally(answers.map((answer) => answer.status))).toEqual({ 201: 9, 409: 21 });
  expect(answers.find((answer) => answer.status === 409).body).toEqual({
    code: "key_limit",
    error: "You may only have 10 active API keys. Revoke one before creating a new key.",
  });
  expect(await user.listKeys()).toHaveLength(10);
});

test("neither disabling nor reviving an expired key gets round the cap", async ({ user, sql }) => {
  const [expired, disabled] = await inParallel(9, () => user.createKey());
  await ok(`PATCH /api/keys/${disabled.id}`, { as: user.key, body: { enabled: false } });
  expect(await status("POST /api/keys", { as: user.key })).toBe(409);
  await sql`update keyward.user_api_keys set expires_at = now() - interval '1 second' where id = ${expired.id}`;
  await user.createKey();
  expect((await call(`PATCH /api/keys/${expired.id}`, { as: user.key, body: { expiresAt: null } })).body.code).toBe(
    "key_limit",
  );
});
