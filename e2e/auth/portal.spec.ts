import { randomUUID } from "node:crypto";
import { callAction } from "../support/actions";
import { call, cookieFrom, inParallel, ok, sessionCookie, stack, status, tally } from "../support/api";
import { expect, test } from "../support/fixtures";
import { inspect } from "../support/inspect";
import { dumpDatabase, startInstance } from "../support/stack";
import { newTeam } from "../support/teams";

const ROUTE = "POST /api/admin/portal-sessions";
const returnUrl = "https://app.example/settings";

async function newLink(admin, fields) {
  const url = new URL(
    (await ok(ROUTE, { as: admin.key, body: { ...(!fields?.accountId && { externalId: randomUUID() }), ...fields } }))
      .url,
  );
  return `GET ${url.pathname}${url.search}`;
}

const enter = async (admin, fields) => cookieFrom(await call(await newLink(admin, fields)));
const landing = async (route, options) =>
  (await call(route, options)).headers.location?.replace(/^http:\/\/localhost:\d+/, "");

test("a link works once among racers, for one account, and neither token is stored", async ({ admin, sql }) => {
  const narrow = await admin.createKey({ scopes: ["admin:portal"] });
  const externalId = randomUUID();
  const [link, second] = await Promise.all(
    [1, 2].map(() => newLink(narrow, { externalId, name: "Acme", next: "/auth/cli?token=waiting-login" })),
  );
  expect((await fetch(stack.url + link.slice(4), { method: "HEAD" })).status).toBe(200);
  const answers = await inParallel(8, (on) => call(link, { on }));
  expect(tally(answers.map(({ headers }) => new URL(headers.location).pathname))).toEqual({
    "/auth/cli": 1,
    "/link-expired": 7,
  });
  const cookie = answers.map(cookieFrom).find(Boolean);
  expect(await landing(link, { cookie })).toBe("/auth/cli?token=waiting-login");
  const { key } = await ok("POST /api/keys", { cookie, on: stack.secondUrl });
  const account = await ok("GET /api/account", { as: key });
  const again = await ok("GET /api/account", { cookie: cookieFrom(await call(second)) });
  expect(again.id).toBe(account.id);
  expect(await ok(`GET /api/admin/accounts/${account.id}`, { as: admin.key })).toMatchObject({
    kind: "service",
    name: "Acme",
    externalId,
  });
  const dump = await dumpDatabase(sql);
  for (const secret of [cookie.split("=")[1], link.split("=")[1], "waiting-login"]) expect(dump).not.toContain(secret);
});

test("only an admin makes links, never for an admin, and none leads where the operator did not say", async ({
  admin,
  user,
  sql,
}) => {
  const code = async (as, body) => (await call(ROUTE, { as, body })).body.code;
  const reader = await admin.createKey({ scopes: ["admin:read"] });
  expect([
    await code(user.key, { accountId: user.id }),
    await code(reader.key, { accountId: user.id }),
    await code(admin.key, { accountId: admin.id }),
    await code(admin.key, { accountId: randomUUID() }),
    await code(admin.key, {}),
    await code(admin.key, { accountId: user.id, returnUrl: "javascript:alert(1)" }),
  ]).toEqual(["admin_required", "insufficient_scope", "admin_account", "not_found", "invalid_body", "invalid_body"]);
  for (const next of [
    "//evil.example",
    "https://evil.example",
    "/\\evil.example",
    "/oauth/authorize?client_id=a",
    "/dashboard/../oauth/authorize",
  ])
    expect(await landing(await newLink(admin, { next })), next).toBe("/dashboard/keys");
  const cookie = await enter(admin, { accountId: user.id });
  expect(await status("GET /api/keys", { cookie })).toBe(200);
  await sql`update keyward.accounts set is_admin = true where id = ${user.id}`;
  expect(await status("GET /api/admin/accounts", { cookie })).toBe(401);
});

test("a session ends after an hour idle or 12 in all, and then leads back", async ({ admin, user, sql }) => {
  const own = sql`account_id = ${user.id}`;
  for (const ending of [sql`expires_at = now()`, sql`started_at = now() - interval '12 hours'`]) {
    const cookie = await enter(admin, { accountId: user.id, returnUrl });
    await sql`update keyward.portal_sessions set expires_at = now() + interval '1 minute' where ${own}`;
    expect(await status("GET /api/keys", { cookie })).toBe(200);
    expect(
      await sql`select from keyward.portal_sessions where ${own} and expires_at > now() + interval '59 minutes'`,
    ).toHaveLength(1);
    await sql`update keyward.portal_sessions set ${ending} where ${own}`;
    expect([await status("GET /api/keys", { cookie }), await landing("GET /dashboard/keys", { cookie })]).toEqual([
      401,
      returnUrl,
    ]);
  }
  const stolen = await enter(admin, { accountId: user.id });
  const unused = await newLink(admin, { accountId: user.id });
  for (const suspended of [true, false])
    await ok(`PATCH /api/admin/accounts/${user.id}`, { as: admin.key, body: { suspended } });
  expect([await status("GET /api/keys", { cookie: stolen }), await landing(unused)]).toEqual([
    401,
    expect.stringContaining("/link-expired"),
  ]);
  const cookie = await enter(admin, { accountId: user.id });
  await callAction("/dashboard/account", "signOutEverywhereAction", [], { cookie: await sessionCookie(user) });
  expect(await status("GET /api/keys", { cookie })).toBe(401);
});

test("no link opens account settings, and a read-only one changes and spends nothing", async ({ admin, user }) => {
  const full = { cookie: await enter(admin, { accountId: user.id }) };
  expect(await status("GET /dashboard/account", full)).toBe(404);
  for (const name of ["signOutEverywhereAction", "deleteAccountAction", "changeEmailAction"])
    expect((await callAction("/dashboard/account", name, [{}], full)).error).toContain("where you signed in");

  const cookie = await enter(admin, { accountId: user.id, readOnly: true });
  for (const route of [
    "POST /api/keys",
    `DELETE /api/keys/${user.keyId}`,
    "POST /me/keys",
    "POST /api/tokens",
    "POST /api/teams",
    "GET /api/me",
  ])
    expect(await status(route, { cookie }), route).toBe(403);
  expect(await status("POST /api/auth/cli/complete", { cookie, body: { sessionToken: randomUUID() } })).toBe(403);
  for (const action of [
    "/dashboard/keys createApiKey",
    "/dashboard/keys revokeApiKey",
    "/dashboard/try tokenAction",
    "/auth/cli decideLoginAction",
    "/oauth/consent/a allowAction",
  ])
    expect((await callAction(...action.split(" "), [user.keyId, true], { cookie })).error, action).toContain(
      "not change anything",
    );
  const { text } = await call("GET /dashboard/keys", { cookie });
  expect([text.includes("Starter key"), text.includes("Create key")]).toEqual([true, false]);
  const team = await newTeam(user);
  await team.join("member");
  await team.invite(user);
  const { text: members } = await call(`GET /teams/${team.id}/members`, { cookie });
  expect(members).toContain("Whoever has the link");
  expect(members.match(/(?<=>)(Invite|Remove|Withdraw|Rename|Delete)[^<>]*(?=<\/button>)/g)).toBeNull();
  expect(await user.listKeys()).toMatchObject([{ status: "active" }]);
});

test("a used, expired or altered link gets a clear page with the way back", async ({ page, admin, user, sql }) => {
  const used = await newLink(admin, { returnUrl });
  const late = await newLink(admin, { accountId: user.id, returnUrl });
  await call(used);
  await sql`update keyward.portal_sessions set expires_at = now() where account_id = ${user.id}`;
  for (const [link, back] of [
    [`${used}x`, "/login"],
    [used, returnUrl],
    [late, returnUrl],
  ]) {
    await page.goto(link.slice(4));
    await expect(page.getByRole("heading")).toHaveText("This link no longer works");
    await expect(page.getByRole("link", { name: /Go back|Sign in/ })).toHaveAttribute("href", back);
  }
  await inspect(page, "link-expired");
});

test("SIGN_IN_URL takes over signing in and up, except for admins", async () => {
  await using server = await startInstance({ ...stack.joinEnv, SIGN_IN_URL: "https://app.example/keys?from=api" });
  const routes = ["/login?next=/teams/a", "/signup", "/login?next=//evil.example", "/login?next=/admin/plans"];
  const to = (next) => `https://app.example/keys?from=api&next=${encodeURIComponent(next)}`;
  expect(await Promise.all(routes.map((path) => landing(`GET ${path}`, { on: server.url })))).toEqual([
    to("/teams/a"),
    to("/dashboard/keys"),
    to("/dashboard/keys"),
    undefined,
  ]);
});
