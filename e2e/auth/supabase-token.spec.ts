import { createClient } from "@supabase/supabase-js";
import { exportJWK, generateKeyPair, jwtVerify } from "jose";
import { call, ok, PASSWORD, serviceToken, signUp, stack, status, verify } from "../support/api";
import { startDataApi } from "../support/data-api";
import { codeBlock } from "../support/examples";
import { expect, test } from "../support/fixtures";
import { keyward } from "../support/programs";
import { JWT_SECRET, startProject } from "../support/project";
import { dumpDatabase, startInstance } from "../support/stack";

test("the project's own policies bind a key's owner, and the token is good for nothing else", async () => {
  await using project = await startProject();
  const env = { ...project.env, SUPABASE_SIGNING_KEY: JWT_SECRET };
  expect((await keyward(["migrate"], env).exited).code).toBe(0);
  await using server = await startInstance(env);
  const on = server.url;
  const first = await signUp(on);
  const second = await signUp(on);
  await project.sql.unsafe(`create table public.orders (user_id uuid, item text);
    insert into public.orders values ('${first.id}', 'tea'), ('${second.id}', 'rice')`);
  await using api = await startDataApi(project, "orders");
  // Lite has granted every table to the API's roles, which a project no longer does.
  await project.sql.unsafe(`revoke all on public.orders from anon, authenticated;
    ${codeBlock("docs/tokens.md", "sql", "create policy")}`);
  const tokenFor = async (key) =>
    (await verify(key, { supabaseToken: true }, { on, token: project.serviceToken })).supabaseToken;
  async function items(token) {
    const client = createClient(api.url, env.SUPABASE_PUBLISHABLE_KEY, { accessToken: async () => token });
    const { data, error } = await client.from("orders").select("item");
    expect(error).toBeNull();
    return data.map(({ item }) => item);
  }
  const scoped = async (scopes) => tokenFor((await first.createKey({ scopes })).key);
  const token = await tokenFor(first.key);
  const tokens = [
    token,
    await tokenFor(second.key),
    await scoped(["orders:read"]),
    await scoped(["orders:write"]),
    first.token,
  ];
  expect(await Promise.all(tokens.map(items))).toEqual([["tea"], ["rice"], ["tea"], [], ["tea"]]);

  // A project that takes anonymous visitors or second factors has policies like these.
  for (const [claim, value, expected] of [
    ["is_anonymous", "false", ["tea"]],
    ["aal", "aal1", ["tea"]],
    ["aal", "aal2", []],
  ]) {
    await project.sql.unsafe(`create policy also on public.orders as restrictive to authenticated
      using (auth.jwt() ->> '${claim}' = '${value}')`);
    expect(await items(token), `${claim} is ${value}`).toEqual(expected);
    await project.sql`drop policy also on public.orders`;
  }

  const changePassword = (as) =>
    fetch(`${env.SUPABASE_URL}/auth/v1/user`, {
      method: "PUT",
      headers: { authorization: `Bearer ${as}`, "content-type": "application/json" },
      body: JSON.stringify({ password: `new ${PASSWORD}` }),
    });
  expect([(await changePassword(token)).status, (await changePassword(second.token)).status]).toEqual([403, 200]);
  for (const route of ["GET /api/keys", "GET /api/me", "POST /api/tokens"])
    expect(await status(route, { as: token, on }), route).toBe(401);
  await ok("DELETE /api/keys/self", { as: first.key, on });
  expect(await tokenFor(first.key)).toBeUndefined();
  expect((await dumpDatabase(project.sql)) + server.output()).not.toContain(token.split(".")[2]);
});

test("a private JWK signs with ES256, for a minute, and each token has a session of its own", async ({ user }) => {
  const { privateKey, publicKey } = await generateKeyPair("ES256", { extractable: true });
  const SUPABASE_SIGNING_KEY = JSON.stringify({ ...(await exportJWK(privateKey)), kid: "imported" });
  await using server = await startInstance({ ...stack.joinEnv, SUPABASE_SIGNING_KEY });
  const { id, key } = await user.createKey({ scopes: ["orders:read"] });
  const read = async () =>
    jwtVerify((await verify(key, { supabaseToken: true }, { on: server.url })).supabaseToken, publicKey, {
      audience: "authenticated",
    });
  const { payload, protectedHeader } = await read();
  const again = await read();
  expect(protectedHeader).toMatchObject({ alg: "ES256", kid: "imported" });
  expect(payload).toMatchObject({ role: "authenticated", sub: user.id, exp: payload.iat + 60 });
  expect(payload.keyward).toEqual({ keyId: id, scopes: ["orders:read"], createdBy: null });
  expect(payload.session_id).not.toBe(again.payload.session_id);
  expect(await verify(key, {}, { on: server.url })).not.toHaveProperty("supabaseToken");
});

test("with no signing key, asking for a token names the setting and spends nothing", async ({ user }) => {
  const { key } = await user.createKey({ quota: { limit: 1 } });
  expect(await call("POST /api/verify", { as: serviceToken, body: { key, supabaseToken: true } })).toMatchObject({
    status: 400,
    text: expect.stringContaining("SUPABASE_SIGNING_KEY"),
  });
  expect((await verify(key)).valid).toBe(true);
});
