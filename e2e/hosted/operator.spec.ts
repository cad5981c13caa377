import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { call, ok, signUp, signUpAdmin, status } from "../support/api";
import { expect } from "../support/fixtures";
import { authorization } from "../support/oauth";
import { test } from "../support/on-hosted";
import { keyward, oneLine, ROOT, scratch, waitFor } from "../support/programs";
import { startProject } from "../support/project";
import { openDatabase, serveLocally, startInstance } from "../support/stack";

test("an email that SSO users share is refused by name, and no lookup reads all of auth.users", async ({
  site,
  member,
}) => {
  const scans = async () => {
    await expect.poll(() => site.sql`select from pg_stat_activity where application_name = 'command'`).toHaveLength(0);
    return (await site.sql`select seq_tup_read from pg_stat_user_tables where relid = 'auth.users'::regclass`)[0]
      .seq_tup_read;
  };
  const run = (...words) =>
    keyward(words, { ...site.env, DATABASE_URL: `${site.env.DATABASE_URL}?application_name=command` }).exited;
  const importFor = (email) => {
    const file = join(scratch(), "keys.csv");
    writeFileSync(file, `email,key\n${email},imported-for-${email.replace("@", "-")}\n`);
    return run("import", file);
  };
  await site.addSsoUser(member.email);
  await site.addSsoUser("sso-only@example.com");
  const before = await scans();
  expect(await run("admin", "grant", member.email)).toMatchObject(
    oneLine(`Several users have the email ${member.email}.*${member.id}`),
  );
  expect(await importFor(member.email)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/row 2.*several users/is),
  });
  for (const who of [member.id, "SSO-only@example.com"])
    expect((await run("admin", "grant", who)).stdout).toContain("is now an admin");
  expect((await importFor("user199999@example.com")).code).toBe(0);
  expect((await scans()) - before).toBeLessThan(1000);
  expect(
    (await ok(`GET /api/admin/accounts?q=${member.email}`, { as: member.key, on: site.on })).accounts,
  ).toHaveLength(2);
});

test("doctor says what the project's settings will break, and how to mend it", async ({ site }) => {
  const doctor = (env) => keyward(["doctor"], { ...site.env, APP_URL: site.on, ...env }).exited;
  const secretKey = { SUPABASE_SECRET_KEY: site.secretKey };
  const siteKey = { CAPTCHA_SITE_KEY: "1x00000000000000000000AA" };
  expect((await doctor(secretKey)).stdout).toMatch(
    /warn {2}Mail templates: [^\n]*paste supabase\/templates\/email-change/,
  );
  await site.sql`insert into keyward.mail_checks values ('new-email template', true), ('secure email change', true)`;
  expect(await doctor(secretKey)).toMatchObject({ code: 0, stdout: expect.stringMatching(/^(ok .*\n)+$/) });
  expect((await doctor(siteKey)).stdout).toMatch(
    /Sign-in: by password, GitHub, Google\n.*warn {2}CAPTCHA: .*checks no token/s,
  );
  expect((await doctor({ SIGN_UP: "closed" })).stdout).toContain("but the project takes sign-ups");
  site.config.disableSignup = true;
  expect((await doctor({ SIGN_UP: "invited" })).stdout).toContain("invited people cannot sign up");
  Object.assign(site.config, { captcha: new Set(), redirectAllowList: [], emailProvider: false, providers: [] });
  expect(await doctor()).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(
      /warn {2}Sign-in: .*FAIL {2}Redirect: .*add http:\S+\/auth\/confirm\*\*.*FAIL {2}CAPTCHA: .*CAPTCHA_SITE_KEY/s,
    ),
  });
  expect((await doctor(secretKey)).stdout).toContain(
    "warn  CAPTCHA: the project has one, which SUPABASE_SECRET_KEY skips",
  );
  expect((await doctor({ SUPABASE_SECRET_KEY: "sb_secret_wrong", ...siteKey })).stdout).toMatch(
    /ok {4}CAPTCHA.*FAIL {2}Secret key/s,
  );
});

test("a migration that waits for auth.users gives way to sign-ins, and tries again", async () => {
  await using project = await startProject();
  await using other = openDatabase(project.env.DATABASE_URL);
  const migrating = await project.sql.begin(async (tx) => {
    await tx`update auth.users set email = email`;
    const run = keyward(["migrate"], project.env);
    await waitFor(run, async () => (await other`select from pg_locks where not granted`).length > 0);
    // This is the write of a sign-in. Behind a migration that did not give way, it would wait for this transaction.
    await other.begin((signIn) =>
      signIn.unsafe("set local lock_timeout = '10s'; update auth.users set last_sign_in_at = now()"),
    );
    await waitFor(run, () => run.stderr.includes("Giving way"));
    return { run };
  });
  expect(await migrating.run.exited).toMatchObject({ code: 0, stdout: expect.stringContaining("Applied 0000_roles") });
});

test("as a serverless host runs it, OAuth works, the cron's secret opens the jobs alone, and webhooks leave with the request", async () => {
  const CRON_SECRET = "sixteen-letters!";
  await using project = await startProject();
  await keyward(["migrate"], project.env).exited;
  await using instance = await startInstance({ ...project.env, CRON_SECRET }, { plainNext: true });
  const on = instance.url;
  const redirect = "https://app.example/callback";
  const { client_id } = await ok("POST /oauth/register", { body: { redirect_uris: [redirect] }, on });
  const { headers } = await call(`GET ${authorization(client_id, redirect, { resource: undefined }).path}`, { on });
  expect(headers.location).toContain("/oauth/consent/");
  const [cron] = JSON.parse(readFileSync(join(ROOT, "vercel.json"), "utf8")).crons;
  expect(
    await Promise.all([cron.path, "/metrics"].map((path) => status(`GET ${path}`, { as: CRON_SECRET, on }))),
  ).toEqual([200, 401]);

  let deliveries = 0;
  await using receiver = await serveLocally((_request, response) => response.end(String(++deliveries)));
  const admin = await signUpAdmin(on, project.env);
  await ok("POST /api/admin/webhooks", { as: admin.token, body: { url: receiver.url }, on });
  await signUp(on);
  await instance.stop();
  expect(deliveries).toBe(1);
});
