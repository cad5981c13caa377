import { readFileSync } from "node:fs";
import { join } from "node:path";
import { mock } from "node:test";
import { call, send, sessionCookie, signUp, status } from "../support/api";
import { expect, test } from "../support/fixtures";
import { keyward, ROOT, waitFor } from "../support/programs";
import { startProject } from "../support/project";
import { serveLocally, sparePort, startInstance } from "../support/stack";

test("a role that is no superuser and does not own auth migrates and serves, and doctor finds what is wrong", async () => {
  await using project = await startProject();
  await project.sql.unsafe(`
    create role anon nologin; create role authenticated nologin;
    create role app login bypassrls password 'app' in role authenticated;
    grant create on database postgres to app;
    grant usage on schema auth to app;
    grant select, references on auth.users to app;
    alter table auth.users enable row level security`);
  const env = { ...project.env, DATABASE_URL: project.env.DATABASE_URL.replace("postgres:secret", "app:app") };
  const run = (command, changes) => keyward([command], { ...env, ...changes }).exited;
  expect(await run("doctor")).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/FAIL {2}Migrations: 0000_roles/),
  });
  expect((await run("migrate")).stdout).toContain("Applied 0000_roles");
  expect((await run("migrate")).stdout).toBe("The database is up to date.\n");
  await using instance = await startInstance(env);
  const user = await signUp(instance.url);
  expect(
    await status("GET /api/me", { as: (await user.createKey({ quota: { limit: 1 } })).key, on: instance.url }),
  ).toBe(200);
  expect(await run("doctor")).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(
      /^(ok .*\n)+warn {2}Change notes: auth.users.*\n(ok .*\n)+warn {2}Auth's tables: .*connect as postgres\n(ok .*\n)+$/,
    ),
  });
  // With no trigger on auth.users, a ban still holds at once.
  for (const [until, expected] of [
    [null, 200],
    [null, 200],
    ["2999-01-01", 401],
    [null, 200],
  ]) {
    await project.sql`update auth.users set banned_until = ${until}`;
    expect(await status("GET /api/me", { as: user.key, on: instance.url })).toBe(expected);
  }

  await project.sql`create policy open on keyward.audit_events for select to authenticated using (true)`;
  expect((await run("doctor")).stdout).toContain(
    "FAIL  Row level security: one account can see another's rows in audit_events",
  );
  await project.sql`create policy open on keyward.user_api_keys for select to authenticated using (true)`;
  expect(await user.listKeys()).toHaveLength(2);
  const { code, stdout } = await run("doctor", {
    API_KEY_HMAC_SECRET: "x".repeat(32),
    APP_URL: "https://keys.example.com",
    SUPABASE_URL: `http://127.0.0.1:${await sparePort()}`,
  });
  expect([code, stdout]).toEqual([
    1,
    expect.stringMatching(/FAIL {2}Row level security.*FAIL {2}Server secret.*FAIL {2}Auth.*warn {2}Proxy trust/s),
  ]);
  await project.sql`create policy closed on keyward.user_api_keys as restrictive for select to authenticated using (false)`;
  expect(await user.listKeys(), "management queries run under RLS").toEqual([]);
});

test("instances that start together migrate once, and an older build refuses a newer schema by name", async () => {
  await using project = await startProject();
  const instances = await Promise.all([1, 2, 3].map(() => startInstance(project.env)));
  await Promise.all(instances.map((instance) => instance.stop()));
  expect(instances.filter((instance) => instance.stderr.includes("Applied"))).toHaveLength(1);
  await project.sql`insert into keyward_migrations.applied (name) values ('9999_from_the_future')`;
  for (const plainNext of [false, true])
    await expect(startInstance(project.env, { plainNext })).rejects.toThrow(
      /newer than this build.*9999_from_the_future.*cannot start again/,
    );
  expect(readFileSync(join(ROOT, "docs/upgrading.md"), "utf8")).toMatch(
    /## Replacing instances[^#]*cannot start again[^#]*The database is newer than this build/,
  );
});

test("an instance that waits for another's migration still stops at SIGTERM", async () => {
  await using project = await startProject();
  await project.sql.begin(async (tx) => {
    await tx`select pg_advisory_xact_lock(hashtext('keyward migrations'))`;
    const waiting = keyward(["serve"], { ...project.env, PORT: await sparePort() });
    await waitFor(waiting, async () => (await tx`select from pg_locks where not granted`).length > 0);
    expect((await waiting.stop()).code).toBe(0);
  });
});

test("with a secret key Auth is told the user's address; while it is down users get 503, keep their cookie, and keys work", async () => {
  await using project = await startProject();
  let seen = null;
  let failure = null;
  await using auth = await serveLocally(async (request, response, payload) => {
    seen = request.headers;
    if (failure) return failure(response);
    const answer = await send(project.env.SUPABASE_URL + request.url, {
      method: request.method,
      headers: request.headers,
      payload,
    });
    response.writeHead(answer.status, { "content-type": "application/json" }).end(answer.text);
  });
  await using instance = await startInstance({
    ...project.env,
    SUPABASE_URL: auth.url,
    SUPABASE_SECRET_KEY: "sb_secret_test",
  });
  const user = await signUp(instance.url);
  const on = instance.url;
  await call("GET /api/me", { as: user.token, on, from: "127.0.0.8", headers: { "user-agent": "Mozilla/5.0" } });
  expect([seen.apikey, seen["sb-forwarded-for"], seen["user-agent"]]).toEqual(["sb_secret_test", "127.0.0.8", "node"]);

  const [name, value] = (await sessionCookie(user, project.env)).split("=base64-");
  const stale = `${name}=base64-${Buffer.from(JSON.stringify({ ...JSON.parse(Buffer.from(value, "base64url")), expires_at: 1 })).toString("base64url")}`;
  for (failure of [
    (response) => response.writeHead(500).end("{}"),
    (response) => response.writeHead(401).end('{"message":"Invalid API key"}'),
    () => {},
  ]) {
    const [byToken, byCookie, byKey] = await Promise.all(
      [{ as: user.token }, { cookie: stale }, { as: user.key }].map((credential) =>
        call("GET /api/me", { ...credential, on }),
      ),
    );
    expect([byToken.status, byCookie.status, byCookie.headers["set-cookie"], byKey.status]).toEqual([
      503,
      503,
      undefined,
      200,
    ]);
  }
});

test("embedded Auth's old rows are pruned, and live sessions stay", async () => {
  await using project = await startProject();
  await using instance = await startInstance(project.env);
  const idle = await signUp(instance.url);
  const live = await signUp(instance.url);
  await project.sql`update auth.sessions set created_at = now() - interval '401 days', refreshed_at = null where user_id = ${idle.id}`;
  expect(
    (await project.sql`update auth.audit_log_entries set created_at = now() - interval '91 days'`).count,
  ).toBeGreaterThan(0);
  await project.stopAuth();
  await project.startAuth();
  await expect
    .poll(async () => [...(await project.sql`select user_id::text from auth.refresh_tokens`)])
    .toEqual([{ user_id: live.id }]);
  expect(await project.sql`select from auth.audit_log_entries`).toHaveLength(0);
  expect(
    await Promise.all([idle, live].map(({ token }) => status("GET /api/me", { as: token, on: instance.url }))),
  ).toEqual([401, 200]);
});

test("embedded Auth starts and signs people up when its pruning fails", async () => {
  await using project = await startProject();
  await using instance = await startInstance(project.env);
  await signUp(instance.url);
  await project.sql.unsafe(`create function auth.refuse() returns trigger language plpgsql as 'begin raise ''no deleting''; end';
    create trigger refuse before delete on auth.audit_log_entries execute function auth.refuse()`);
  await project.stopAuth();
  const printed = mock.method(console, "error", () => {});
  using _restore = { [Symbol.dispose]: () => printed.mock.restore() };
  await project.startAuth();
  await expect
    .poll(() => printed.mock.calls.flatMap((call) => call.arguments))
    .toEqual([expect.stringContaining("old rows were not pruned (no deleting)")]);
  expect(await status("GET /api/me", { as: (await signUp(instance.url)).token, on: instance.url })).toBe(200);
});
