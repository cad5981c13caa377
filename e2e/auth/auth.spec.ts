import { readFileSync } from "node:fs";
import { join } from "node:path";
import { decodeJwt, SignJWT } from "jose";
import {
  call,
  cookieFrom,
  inParallel,
  newEmail,
  ok,
  PASSWORD,
  sessionCookie,
  signUp,
  stack,
  status,
  tally,
  verify,
} from "../support/api";
import { expect, test } from "../support/fixtures";

const NO_CREDENTIAL = { error: "missing or malformed Authorization header", code: "unauthenticated" };
const BAD_KEY = { error: "invalid api key", code: "invalid_api_key" };
const BAD_TOKEN = { error: "invalid token", code: "invalid_token" };

function resign(token, claims) {
  const { jwtSecret } = JSON.parse(readFileSync(join(stack.dataDir, "secrets.json"), "utf8"));
  return new SignJWT({ ...decodeJwt(token), ...claims })
    .setProtectedHeader({ alg: "HS256", typ: "JWT" })
    .sign(Buffer.from(jwtSecret));
}

test("a key in either header, a JWT and a cookie are the same caller", async ({ user }) => {
  const key = { id: user.keyId, name: "Starter key", keyPrefix: user.key.slice(0, 12) };
  const me = (via) => ({ id: user.id, email: user.email, via, key });
  expect(await ok("GET /api/me", { headers: { "x-api-key": user.key } })).toEqual(me("key"));
  expect(await ok("GET /api/me", { headers: { authorization: `bEaReR ${user.key}` } })).toEqual(me("key"));
  expect(await ok("GET /api/me", { as: user.token })).toEqual(me("session"));
  expect(await ok("GET /me", { cookie: await sessionCookie(user) })).toEqual(me("session"));
  expect(await ok("GET /health")).toEqual({ status: "ok" });
});

test("the first credential present decides, and each failure has its own words", async ({ user }) => {
  const cookie = await sessionCookie(user);
  const cases = [
    [{}, NO_CREDENTIAL],
    [{ headers: { authorization: "Basic YTpi" } }, NO_CREDENTIAL],
    [{ cookie, headers: { authorization: `Token ${user.key}` } }, NO_CREDENTIAL],
    [{ headers: { authorization: "Bearer" } }, NO_CREDENTIAL],
    [{ cookie: "sb-127-auth-token=base64-!!!" }, NO_CREDENTIAL],
    [{ cookie: 'sb-127-auth-token={"access_token":1,"refresh_token":[],"expires_at":"x"}' }, NO_CREDENTIAL],
    [{ as: user.key, headers: { "x-api-key": "anything" } }, BAD_KEY],
    [{ cookie, headers: { "x-api-key": "anything" } }, BAD_KEY],
    [{ headers: { "x-api-key": "" } }, NO_CREDENTIAL],
    [{ headers: { "x-api-key": user.token } }, BAD_KEY],
    [{ cookie, as: "sf_unknown" }, BAD_KEY],
    [{ as: "sft_live_unknown" }, BAD_KEY],
    [{ cookie, as: "nonsense" }, BAD_TOKEN],
    [{ as: `${user.token.slice(0, -4)}AAAA` }, BAD_TOKEN],
    [{ as: await resign(user.token, { exp: 1 }) }, BAD_TOKEN],
    [{ as: await resign(user.token, { client_id: "another-app" }) }, BAD_TOKEN],
  ];
  expect(await status("GET /api/me", { as: await resign(user.token, {}) })).toBe(200);
  for (const [options, body] of cases) {
    const answer = await call(`GET /api/me?api_key=${user.key}&key=${user.key}`, options);
    expect(answer).toMatchObject({
      status: 401,
      body,
      headers: { "www-authenticate": "Bearer", "cache-control": "no-store" },
    });
    expect(answer.headers["x-request-id"]).toMatch(/^[\da-f-]{36}$/);
  }
});

test("a key revoked on one instance fails on the other's next request", async ({ user }) => {
  for (const on of [stack.url, stack.secondUrl]) expect(await status("GET /api/me", { as: user.key, on })).toBe(200);
  await ok(`DELETE /api/keys/${user.keyId}`, { as: user.token });
  const on = stack.secondUrl;
  expect(await status("GET /api/me", { as: user.key, on })).toBe(401);
  expect(await status("GET /api/me", { headers: { "x-api-key": user.key }, on })).toBe(401);
  expect(await status("GET /api/auth/forward", { as: user.key, on })).toBe(401);
  expect(await status("POST /mcp", { as: user.key, on })).toBe(401);
  expect(await verify(user.key, {}, { on })).toEqual({ valid: false, code: "revoked" });
});

test("a key revoked in the middle of a verify loop stays revoked", async ({ user }) => {
  let isRevoked = false;
  let rounds = 0;
  const loops = inParallel(8, async (on) => {
    for (let after = 0; after < 20; rounds++) {
      const wasRevoked = isRevoked;
      const { code } = await verify(user.key, {}, { on });
      if (wasRevoked && ++after) expect(code).toBe("revoked");
    }
  });
  await expect.poll(() => rounds).toBeGreaterThan(20);
  await ok(`DELETE /api/keys/${user.keyId}`, { as: user.token });
  isRevoked = true;
  await loops;
  await expect.poll(async () => (await user.listKeys())[0].lastUsedAt).not.toBeNull();
  expect((await user.listKeys())[0].status).toBe("revoked");
});

test("a ban, its end and a deletion in Auth each apply at once to every credential", async ({ user, sql }) => {
  const credentials = [{ as: user.key }, { as: user.token }, { cookie: await sessionCookie(user) }];
  const statuses = () => Promise.all(credentials.map((credential) => status("GET /api/me", credential)));
  await sql`update auth.users set banned_until = now() + interval '1 day' where id = ${user.id}`;
  expect(await statuses()).toEqual([401, 401, 401]);
  expect((await verify(user.key)).code).toBe("account_suspended");
  await sql`update auth.users set banned_until = now() - interval '1 second' where id = ${user.id}`;
  expect(await statuses()).toEqual([200, 200, 200]);
  await sql`update auth.users set deleted_at = now() where id = ${user.id}`;
  expect(await statuses()).toEqual([401, 401, 401]);
  await sql`delete from auth.users where id = ${user.id}`;
  expect(await statuses()).toEqual([401, 401, 401]);
});

test("signing out ends that session's cookie and JWT, and no other session", async ({ user }) => {
  const cookie = await sessionCookie(user);
  const { access_token } = JSON.parse(Buffer.from(cookie.split("base64-")[1], "base64url"));
  expect(await status("POST /auth/logout", { cookie })).toBe(204);
  expect(await status("POST /api/keys", { cookie, on: stack.secondUrl })).toBe(401);
  expect((await call("GET /api/me", { as: access_token })).body).toEqual(BAD_TOKEN);
  expect(await status("GET /api/me", { as: user.token })).toBe(200);
});

test("ten pages loaded at once with an expired token stay signed in, and a redirect carries the new cookie", async ({
  user,
}) => {
  const [name, value] = (await sessionCookie(user)).split("=base64-");
  const session = JSON.parse(Buffer.from(value, "base64url"));
  const expired = { ...session, expires_at: 1, access_token: await resign(session.access_token, { exp: 1 }) };
  const cookie = `${name}=base64-${Buffer.from(JSON.stringify(expired)).toString("base64url")}`;
  const answers = await inParallel(10, (on, index) =>
    call(`GET ${["/", "/settings/api-keys", "/api/me"][index] ?? "/dashboard/keys"}`, { cookie, on }),
  );
  expect(answers.map((answer) => answer.status)).toEqual([307, 307, ...Array(8).fill(200)]);
  expect(answers[0].headers.location).toBe("/dashboard/keys");
  for (const answer of answers) {
    expect(answer.headers["set-cookie"].join()).toMatch(/HttpOnly.*SameSite=Lax/i);
    expect(await status("GET /api/me", { cookie: cookieFrom(answer) })).toBe(200);
  }
});

test("a cookie write from another origin is refused", async ({ user }) => {
  const cookie = await sessionCookie(user);
  for (const headers of [{ origin: "https://other.example" }, { origin: "null" }, { "sec-fetch-site": "same-site" }]) {
    expect(await call("POST /api/keys", { cookie, headers })).toMatchObject({
      status: 403,
      body: { code: "bad_origin" },
    });
    expect(await status("POST /dashboard/keys", { cookie, headers })).toBe(403);
    expect(await status("POST /auth/logout", { cookie, headers })).toBe(403);
    expect(await status("POST /api/keys", { as: user.key, headers })).toBe(201);
  }
  for (const origin of [stack.url, stack.url.replace("localhost", "127.0.0.1")])
    expect(await status("POST /api/keys", { cookie, headers: { origin } })).toBe(201);
});

test("pages have a CSP with a fresh nonce, cannot be framed and send no referrer", async () => {
  const [first, second] = await Promise.all([call("GET /login"), call("GET /auth/cli?token=x")]);
  expect(first.headers["content-security-policy"]).toMatch(/script-src 'self' 'nonce-[^']+';.*frame-ancestors 'none'/);
  expect(second.headers["content-security-policy"]).not.toBe(first.headers["content-security-policy"]);
  expect(second.headers).toMatchObject({ "x-frame-options": "DENY", "referrer-policy": "no-referrer" });
});

test("sign-up returns a session and a key, sets no cookie, and refuses a known address", async () => {
  const email = newEmail();
  const answer = await call("POST /api/signup", { body: { email: ` ${email.toUpperCase()}`, password: PASSWORD } });
  expect(answer).toMatchObject({ status: 201, body: { user: { email }, session: { token_type: "bearer" } } });
  expect(answer.headers["set-cookie"]).toBeUndefined();
  expect(await call("POST /api/signup", { body: { email, password: PASSWORD } })).toMatchObject({
    status: 409,
    body: { code: "email_taken" },
  });
});

test("of racing sign-ups one wins and the others get 409", async () => {
  const body = { email: newEmail(), password: PASSWORD };
  expect(tally(await inParallel(6, (on) => status("POST /api/signup", { body, on })))).toEqual({ 201: 1, 409: 5 });
});

test("a password has 8 characters to 72 bytes", async () => {
  for (const [password, expected] of [
    ["1234567", 400],
    ["😀😀😀😀", 400],
    ["é".repeat(37), 400],
    ["12345678\0", 400],
    ["é".repeat(36), 201],
    ["12345678", 201],
  ]) {
    const answer = await call("POST /api/signup", { body: { email: newEmail(), password } });
    expect(answer.status, password).toBe(expected);
    if (expected === 400) expect(answer.body.error).toMatch(/^password: /);
  }
  expect((await call("POST /api/signup", { body: { email: "nobody", password: 5 } })).body.error).toMatch(
    /^email: .*; password: /,
  );
});

test("a user acts through their oldest active key, or the one that X-Use-Api-Key names", async ({ user }) => {
  const limited = await user.createKey({ quota: { limit: 1 }, allowedIps: ["192.0.2.1"] });
  const data = await user.createKey({ space: "data" });
  const foreign = await signUp();
  const through = (id, as = user.token) => call("GET /api/me", { as, headers: { "x-use-api-key": id } });
  for (const ignored of ["junk", foreign.keyId, data.id]) expect((await through(ignored)).body.key.id).toBe(user.keyId);
  expect((await through(limited.id, user.key)).body.key.id).toBe(user.keyId);
  expect((await through(limited.id.replace("key_", "k_"))).body.key.id).toBe(limited.id);
  expect(await through(limited.id)).toMatchObject({ status: 429, body: { code: "quota_exceeded" } });
  expect((await ok("GET /v1/me", { as: user.token })).key.id).toBe(data.id);

  await ok(`DELETE /api/keys/${user.keyId}`, { as: user.token });
  expect((await through(user.keyId)).status).toBe(429);
  await ok(`DELETE /api/keys/${limited.id}`, { as: user.token });
  expect((await through(limited.id)).body.key).toBeNull();
});

test("key spaces are separate both ways", async ({ user }) => {
  const { key } = await user.createKey({ space: "data" });
  expect(key).toMatch(/^sft_live_[\w-]{48}$/);
  expect(await status("GET /v1/me", { as: key })).toBe(200);
  for (const route of ["GET /api/me", "GET /api/keys", "GET /api/auth/forward", "POST /mcp"])
    expect((await call(route, { as: key })).body).toEqual(BAD_KEY);
  expect((await call("GET /v1/me", { as: user.key })).body).toEqual(BAD_KEY);
  expect([
    (await verify(key)).code,
    (await verify(key, { space: "data" })).code,
    (await verify(user.key, { space: "data" })).code,
  ]).toEqual(["not_found", "valid", "not_found"]);
});
