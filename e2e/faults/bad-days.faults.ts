import { call, ok, send, signUp, stack, status, tally } from "../support/api";
import { startDatabaseProxy } from "../support/database-proxy";
import { expect, test } from "../support/fixtures";
import { mcp } from "../support/oauth";
import { openDatabase, serveLocally, startInstance, startStack } from "../support/stack";

test("an account whose calls pile up waits in its own queue, and alone gets 429", async ({ user, sql }) => {
  await using instance = await startInstance(stack.joinEnv);
  const on = instance.url;
  const other = await signUp();
  const rename = () =>
    send(`${on}/api/keys/${user.keyId}`, { method: "PATCH", headers: { "x-api-key": user.key }, payload: "{}" });
  const listTool = () => mcp(user.key, "tools/call", { name: "list_keys" }, { on });
  const spare = await user.createKey();
  await Promise.all([rename(), listTool(), ok("GET /api/keys", { as: other.key, on }), ok("GET /health", { on })]);

  const { flood, revocation } = await sql.begin(async (tx) => {
    await tx`select from keyward.accounts where id = ${user.id} for update`;
    const flood = Array.from({ length: 300 }, rename);
    expect(await Promise.race(flood)).toMatchObject({
      status: 429,
      body: { code: "rate_limited" },
      headers: { "retry-after": "1" },
    });
    const [list, health, tool] = await Promise.all([
      status("GET /api/keys", { as: other.key, on }),
      status("GET /health", { on }),
      listTool(),
    ]);
    expect([list, health, tool.text]).toEqual([200, 200, expect.stringContaining("too many requests under way")]);
    const waiting =
      await sql`select from pg_stat_activity where wait_event_type = 'Lock' and query like '%"keyward"."accounts"%'`;
    expect(waiting).toHaveLength(2);
    return { flood, revocation: status(`DELETE /api/keys/${spare.id}`, { as: user.key, on }) };
  });
  expect(await revocation, "a revocation does not wait behind the flood").toBe(200);
  expect(Object.keys(tally((await Promise.all(flood)).map((answer) => answer.status)))).toEqual(["200", "429"]);
});

test("a flood with one access token asks Auth one question at a time", async ({ user }) => {
  let open = 0;
  let most = 0;
  await using auth = await serveLocally(async ({ url, headers }, response) => {
    most = Math.max(most, ++open);
    const { status, text } = await send(stack.joinEnv.SUPABASE_URL + url, { headers });
    open--;
    response.writeHead(status, { "content-type": "application/json" }).end(text);
  });
  await using instance = await startInstance({ ...stack.joinEnv, SUPABASE_URL: auth.url });
  const statuses = await Promise.all(
    Array.from({ length: 40 }, () => status("GET /api/me", { as: user.token, on: instance.url })),
  );
  expect([tally(statuses), most]).toEqual([{ 200: 40 }, 1]);
});

test("after a read-only spell writes and sign-ups work again, and a stop keeps the usage", async () => {
  await using own = await startStack();
  await using instance = await startInstance(own.joinEnv);
  const user = await signUp(own.url);
  const on = instance.url;
  await using sql = openDatabase(own.joinEnv.DATABASE_URL);
  await sql.begin(async (tx) => {
    await tx`alter database postgres set default_transaction_read_only = on`;
  });
  await sql`select pg_terminate_backend(pid) from pg_stat_activity where datname = 'postgres' and pid <> pg_backend_pid()`;
  await expect.poll(() => status("GET /api/keys", { as: user.token, on })).toBe(200);
  expect([
    await status("POST /api/keys", { as: user.key, on }),
    await status("GET /api/me", { as: user.key, on }),
  ]).toEqual([503, 200]);
  await sql.begin("read write", (tx) => tx`alter database postgres reset default_transaction_read_only`);

  expect(await status("POST /api/keys", { as: user.key, on })).toBe(201);
  await instance.stop();
  // The two calls that manage keys are among the three, and are counted as unmetered too.
  expect(
    await sql`select code, sum(count)::int from keyward.key_usage where key_id = ${user.keyId} group by 1 order by 1`,
  ).toMatchObject([
    { code: "unmetered", sum: 2 },
    { code: "valid", sum: 3 },
  ]);
  await expect(() => signUp(own.url)).toPass({ timeout: 20_000 });
});

test("a pooler's refusal is a 503 on every surface", async ({ user }) => {
  await using proxy = await startDatabaseProxy(stack.joinEnv.DATABASE_URL);
  await using instance = await startInstance({ ...stack.joinEnv, DATABASE_URL: proxy.url });
  proxy.mode = "full";
  proxy.cut();
  for (const route of ["GET /health", "GET /api/me", "GET /api/auth/forward", "POST /api/keys", "POST /mcp"])
    expect((await call(route, { as: user.key, on: instance.url })).body.code, route).toBe("unavailable");
  expect(instance.output()).toContain("Max client connections reached");
  proxy.mode = "pass";
  await expect.poll(() => status("GET /api/me", { as: user.key, on: instance.url })).toBe(200);
});
