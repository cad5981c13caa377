import { randomUUID } from "node:crypto";
import { createServerClient } from "@supabase/ssr";
import { expect, test } from "../support/fixtures";
import { startHosted } from "../support/hosted";
import { openDatabase } from "../support/stack";

let hosted;
let defaults;
test.beforeAll(async () => {
  hosted = await startHosted({ database: true, users: 200_000 });
  defaults = { ...hosted.config };
});
test.afterEach(() => void Object.assign(hosted.config, defaults));
test.afterAll(() => hosted[Symbol.asyncDispose]());

function client(key = hosted.env.SUPABASE_PUBLISHABLE_KEY) {
  const jar = new Map();
  const cookies = {
    getAll: () => [...jar.values()].filter(({ value }) => value),
    setAll: (changed) => changed.map((cookie) => jar.set(cookie.name, cookie)),
  };
  return createServerClient(hosted.env.SUPABASE_URL, key, { cookies }).auth;
}

const newLogin = () => ({ email: `${randomUUID()}@example.com`, password: "a long password" });
const outcome = async (call) =>
  call.then(({ error }) => (error ? `${error.status} ${error.code ?? error.message}` : "ok"));
const follow = async (link) => new URL((await fetch(link, { redirect: "manual" })).headers.get("location"));
const ban = ({ email }) => hosted.sql`update auth.users set banned_until = now() + '1 day' where email = ${email}`;

test("the project's rules refuse sign-ups and sign-ins", async () => {
  const auth = client();
  const login = newLogin();
  for (const [rule, refusal] of [
    [{ disableSignup: true }, "422 signup_disabled"],
    [{ emailProvider: false }, "400 email_provider_disabled"],
    [{ captcha: new Set() }, "400 captcha_failed"],
    [{ passwordRule: { characters: ["0123456789"] } }, "422 weak_password"],
    [{ signUpHook: { status: 403, message: "Staff only" } }, "403 unknown"],
    [{ confirmEmail: true, mail: "team-only" }, "400 email_address_not_authorized"],
    [{ confirmEmail: true, mail: "throttled" }, "429 over_email_send_rate_limit"],
    [{ confirmEmail: true, mail: "broken" }, "500 Error sending confirmation email"],
    [{ intercept: () => ({ status: 409, body: { code: "conflict", message: "Busy" } }) }, "409 conflict"],
  ]) {
    Object.assign(hosted.config, defaults, rule);
    expect(await outcome(auth.signUp(login))).toBe(refusal);
  }
  Object.assign(hosted.config, defaults, { anonymous: true, captcha: new Set(["good"]) });
  await hosted.addSsoUser(login.email);
  const solved = { ...login, options: { captchaToken: "good" } };
  expect(await outcome(auth.signUp(solved))).toBe("ok");
  expect(await outcome(auth.signInWithPassword(solved))).toBe("400 captcha_failed");
  const server = client(hosted.secretKey);
  expect((await server.signInAnonymously()).data.user.is_anonymous).toBe(true);
  expect(await outcome(server.signInWithPassword(login))).toBe("ok");
  expect(await outcome(server.signInWithPassword({ ...login, password: "wrong" }))).toBe("400 invalid_credentials");
  await ban(login);
  expect(await outcome(server.signInWithPassword({ ...login, password: "wrong" }))).toBe("400 user_banned");
  expect([await outcome(auth.getUser()), await outcome(auth.refreshSession())]).toEqual([
    "403 user_banned",
    "400 user_banned",
  ]);
});

test("a mailed link works once, and its code for five minutes", async () => {
  const auth = client();
  const login = newLogin();
  const landing = "http://localhost:1/auth/confirm";
  Object.assign(hosted.config, { confirmEmail: true, redirectAllowList: ["http://localhost:1/auth/*"] });
  await auth.signUp({ ...login, options: { emailRedirectTo: landing } });
  const arrival = await follow(hosted.inbox.at(-1).link);
  expect(arrival.href).toContain(`${landing}?code=`);
  expect(await outcome(auth.exchangeCodeForSession(arrival.searchParams.get("code")))).toBe("ok");
  expect((await follow(hosted.inbox.at(-1).link)).href).toMatch(/\?.*otp_expired.*#.*otp_expired/);
  await auth.resetPasswordForEmail(login.email, { redirectTo: `${landing}?next=/keys` });
  hosted.ageFlows(301);
  const late = await follow(hosted.inbox.at(-1).link);
  expect(late.href).toContain(`${hosted.config.siteUrl}?code=`);
  expect(await outcome(auth.exchangeCodeForSession(late.searchParams.get("code")))).toBe("422 flow_state_expired");
  await auth.resetPasswordForEmail(login.email);
  expect(await outcome(auth.verifyOtp({ type: "recovery", token_hash: hosted.inbox.at(-1).tokenHash }))).toBe("ok");
});

for (const enroll of ["enrollTotp", "enrollPhone"]) {
  test(`after ${enroll}, only the code raises a session to aal2, where it stays`, async () => {
    const auth = client();
    const login = newLogin();
    const password = "another password";
    const factor = await hosted[enroll]((await auth.signUp(login)).data.user.id);
    await auth.signInWithPassword(login);
    const levels = async () => (await auth.mfa.getAuthenticatorAssuranceLevel()).data;
    expect(await levels()).toMatchObject({ currentLevel: "aal1", nextLevel: "aal2" });
    expect(await outcome(auth.updateUser({ password }))).toBe("401 insufficient_aal");
    const challengeId = (await auth.mfa.challenge({ factorId: factor.id })).data.id;
    const verify = (code) => outcome(auth.mfa.verify({ factorId: factor.id, challengeId, code }));
    expect([await verify("12345"), await verify(factor.code())]).toEqual(["422 mfa_verification_failed", "ok"]);
    expect(await outcome(auth.refreshSession())).toBe("ok");
    expect((await levels()).currentLevel).toBe("aal2");
    expect(await outcome(auth.updateUser({ password }))).toBe("ok");
    expect(await outcome(auth.signOut())).toBe("ok");
    expect(await outcome(auth.signInWithPassword({ ...login, password }))).toBe("ok");
  });
}

test("the provider's page leads back with a code, or with the refusal", async ({ page }) => {
  const auth = client();
  const login = newLogin();
  hosted.config.providers = ["github", "google"];
  hosted.provider.nextUser = login;
  async function choose(provider, name) {
    await page.goto((await auth.signInWithOAuth({ provider })).data.url);
    await page.getByRole("button", { name }).click();
    await page.waitForURL(/\/site\?/);
    return Object.fromEntries(new URL(page.url()).searchParams);
  }
  expect(await choose("github", "Cancel")).toMatchObject({ error: "access_denied" });
  const { data } = await auth.exchangeCodeForSession((await choose("github", "Continue")).code);
  expect(data.user).toMatchObject({ email: login.email, app_metadata: { provider: "github" } });
  await ban(login);
  expect(await choose("google", "Continue")).toMatchObject({ error: "access_denied", error_code: "user_banned" });
  hosted.config.disableSignup = true;
  hosted.provider.nextUser = newLogin();
  expect(await choose("google", "Continue")).toMatchObject({ error: "access_denied", error_code: "signup_disabled" });
});

test("the database's role reads auth.users without owning it, and a plain lookup by email scans", async () => {
  await using sql = openDatabase(hosted.env.DATABASE_URL);
  const [rights] = await sql`select has_table_privilege('auth.users', 'references') as refers,
    has_table_privilege('auth.users', 'references with grant option') as grants`;
  expect(rights).toEqual({ refers: true, grants: false });
  await expect(sql`create index on auth.users (email)`).rejects.toThrow("must be owner");
  const plan = async (where) => JSON.stringify(await sql.unsafe(`explain select id from auth.users where ${where}`));
  const indexed = "instance_id = '00000000-0000-0000-0000-000000000000' and lower(email) = 'user200000@example.com'";
  expect(await plan("email = 'user1@example.com'")).toContain("Seq Scan");
  expect(await plan(indexed)).toContain("users_instance_id_email_idx");
  expect(await sql.unsafe(`select id from auth.users where ${indexed}`)).toHaveLength(1);
});
