import { call, ok, signUp, verify } from "../support/api";
import { expect, test } from "../support/fixtures";

function asAccount(sql, { id }, statement) {
  return sql.begin(async (tx) => {
    await tx`select set_config('request.jwt.claim.sub', ${id}, true), set_config('role', 'authenticated', true)`;
    return [...(await tx.unsafe(statement))];
  });
}

test("in SQL an account sees only its own rows, no hash, and can undo nothing", async ({ user, sql }) => {
  const other = await signUp();
  await verify(other.key);
  await expect.poll(async () => (await other.listKeys())[0].lastUsedAt).not.toBeNull();
  await ok(`DELETE /api/keys/${user.keyId}`, { as: user.token });
  expect(await asAccount(sql, user, "select id from keyward.user_api_keys")).toEqual([{ id: user.keyId }]);
  expect(await asAccount(sql, user, "select distinct account_id from keyward.audit_events")).toEqual([
    { account_id: user.id },
  ]);
  expect(await asAccount(sql, user, "select from keyward.key_usage")).toEqual([]);
  expect(
    await asAccount(sql, user, `update keyward.user_api_keys set name = 'x' where id = '${other.keyId}' returning id`),
  ).toEqual([]);
  const denied = [
    "select key_hash from keyward.user_api_keys",
    "select lookup from keyward.user_api_keys",
    "update keyward.user_api_keys set revoked_at = null",
    `update keyward.user_api_keys set account_id = '${other.id}'`,
    "delete from keyward.user_api_keys",
    "update keyward.accounts set is_admin = true",
    "update keyward.counters set quota_used = 0",
    "update keyward.audit_events set actor_label = 'x'",
    "delete from keyward.audit_events",
    `insert into keyward.audit_events (account_id, type, details, actor_label, credential) values ('${user.id}', 'x', '{}', 'x', 'x')`,
    "select from keyward.cli_logins",
    "select keyward.spend('{}', '{}', '{}', '{}', '{}', '{}', '{}')",
  ];
  for (const statement of denied)
    await expect(asAccount(sql, user, statement), statement).rejects.toMatchObject({ code: "42501" });
  await expect(sql`update keyward.user_api_keys set revoked_at = null where id = ${user.keyId}`).rejects.toThrow(
    "revocation is permanent",
  );
});

test("a key is stored as Argon2id, and a row with another key's hash does not verify", async ({ user, sql }) => {
  const other = await user.createKey();
  expect((await verify(user.key)).valid).toBe(true);
  const [{ key_hash }] = await sql`select key_hash from keyward.user_api_keys where id = ${other.id}`;
  expect(key_hash).toMatch(/^\$argon2id\$v=19\$m=64,t=1,p=1\$/);
  await sql`update keyward.user_api_keys set key_hash = ${key_hash} where id = ${user.keyId}`;
  expect((await verify(user.key)).code).toBe("not_found");
});

test("each change is audited with who, how and from where, and the log filters and pages", async ({ user }) => {
  const created = await call("POST /api/keys", { as: user.key, body: { name: "Audited" }, from: "127.0.0.9" });
  const { id } = created.body;
  await ok(`PATCH /api/keys/${id}`, { as: user.token, body: { name: "Renamed", metadata: { private: "value" } } });
  await ok(`PATCH /api/keys/${id}`, { as: user.token, body: { name: "Renamed" } });
  await ok(`POST /api/keys/${id}/rotate`, { as: user.token });
  await ok(`DELETE /api/keys/${id}`, { as: user.token });
  const audit = (query) => ok(`GET /api/audit?${query}`, { as: user.key });
  const { events } = await audit(`keyId=${id}`);
  expect(events.map((event) => event.type)).toEqual(["key.revoked", "key.rotated", "key.updated", "key.created"]);
  expect(events[2].details).toEqual({ name: { from: "Audited", to: "Renamed" }, metadata: {} });
  expect(events[3]).toMatchObject({
    ip: "127.0.0.9",
    requestId: created.headers["x-request-id"],
    actor: { id: user.id, label: user.email, credential: "key", keyId: user.keyId },
  });
  const first = await audit("type=key.created&limit=2");
  expect(await audit(`type=key.created&cursor=${first.nextCursor}`)).toEqual({
    events: [expect.objectContaining({ keyId: user.keyId })],
  });
  expect((await audit("from=2999-01-01T00:00:00Z")).events).toEqual([]);
});

test("names stay text in the CSV export", async ({ user }) => {
  for (const name of ["=1+1", "@SUM(A1)", '-a,"b"', "+é"]) await user.createKey({ name });
  const { text, headers } = await call("GET /api/audit?format=csv", { as: user.key });
  expect(headers["content-type"]).toBe("text/csv; charset=utf-8");
  expect(text.startsWith('\ufeff"time","event"')).toBe(true);
  for (const cell of [`"'=1+1"`, `"'@SUM(A1)"`, `"'-a,""b"""`, `"'+é"`]) expect(text).toContain(`,${cell},`);
});
