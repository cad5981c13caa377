import { callAction } from "../support/actions";
import { call, ok, PASSWORD, sessionCookie, signUp, stack, status, verify } from "../support/api";
import { monthly } from "../support/billing";
import { expect, signIn, test } from "../support/fixtures";
import { authorization, callbackServer, decide, mcp, register } from "../support/oauth";
import { sfAs } from "../support/sf";
import { startInstance } from "../support/stack";
import { accept, newTeam } from "../support/teams";
import { codes, on } from "./second-instance";

test("a team is no way around limits, has books of its own, and can be switched off", async ({ user, operator }) => {
  expect((await verify((await (await newTeam(user)).createKey(user)).key)).quota).toBeNull();
  await operator.set(user, { ...monthly(5), scopes: ["orders:read"] });
  const team = await newTeam(user);
  const { key } = await team.createKey(user);
  expect(await ok(`GET ${team.path}`, { as: user.token })).toMatchObject({
    kind: "team",
    role: "owner",
    scopes: ["orders:read"],
    quota: { limit: 0 },
  });
  expect((await verify(key)).code).toBe("quota_exceeded");
  await operator.subscribe(team, monthly(100));
  expect(await verify(key, { cost: 30 })).toMatchObject({ scopes: null, quota: { remaining: 70 } });
  expect([(await operator.total(team)).units, (await operator.view(user)).quota.remaining]).toEqual([30, 5]);
  const granted = await operator.api(`POST /api/admin/accounts/${team.id}/keys`);
  expect((await ok(`GET ${team.path}/keys`, { as: user.token })).keys[0]).toMatchObject({
    id: granted.id,
    shared: true,
    createdBy: null,
  });
  await operator.set(team, { suspended: true });
  expect([await codes({ key }), (await call(`POST ${team.path}/keys`, { as: user.token })).body.code]).toEqual([
    ["account_suspended"],
    "team_suspended",
  ]);
  expect((await call("POST /api/keys", { as: user.token, body: { shared: true } })).body.error).toMatch(/^shared: /);
  await using off = await startInstance({ ...stack.joinEnv, MAX_TEAMS: "0" });
  expect(await call("POST /api/teams", { as: (await signUp()).key, body: { name: "a" }, on: off.url })).toMatchObject({
    status: 409,
    body: { error: "Teams are switched off." },
  });
});

test("sf works on a team by its name", async ({ user }) => {
  const sf = async (...args) => (await sfAs(user.key, ...args)).stdout.trim();
  await sf("teams", "create", "Data Science");
  expect(await sf("teams")).toMatch(/owner +Data Science/);
  const inTeam = (...args) => sf(...args, "--team", "data science");
  const guest = await signUp();
  const key = await inTeam("keys", "create", "Nightly", "--shared");
  await accept(guest, { url: await inTeam("teams", "invite", guest.email, "--role", "admin") });
  expect(await inTeam("teams", "members")).toMatch(`admin  ${guest.email}`);
  expect([await inTeam("keys", "list"), await sf("keys", "list")]).toEqual([
    expect.stringContaining("Nightly (shared)"),
    expect.not.stringContaining("Nightly"),
  ]);
  await inTeam("keys", "revoke", "Nightly");
  expect([(await verify(key)).code, await inTeam("teams", "remove", guest.email)]).toEqual([
    "revoked",
    expect.stringContaining("Removed"),
  ]);
  for (const team of ["Elsewhere", ""])
    expect(await sfAs(user.key, "keys", "create", "--team", team)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("sf teams"),
    });
});

test("an MCP app acts as a member's own key in a team, until they leave", async ({ page, user: owner }) => {
  const team = await newTeam(owner);
  const member = await team.join("admin");
  await team.createKey(member, { name: "Shared one", shared: true });
  await using callback = await callbackServer();
  const request = authorization(await register(callback.uri), callback.uri);
  await signIn(page, member);
  await page.goto(request.path);
  await expect(page.getByRole("option", { name: /Shared one/ })).toHaveCount(0);
  await expect(page.getByRole("button", { name: "Allow" })).toBeEnabled();
  await page.getByLabel("Act as key").selectOption(team.id);
  const { access_token } = (await request.redeem((await decide(page)).get("code"))).body;
  const whoami = () => mcp(access_token, "tools/call", { name: "whoami" }, { on });
  expect((await whoami()).text).toContain(team.id);
  await page.goto("/dashboard/apps");
  await expect(page.getByRole("link", { name: "MCP: Test app" })).toHaveAttribute(
    "href",
    new RegExp(`^/teams/${team.id}/keys/`),
  );
  await ok(`DELETE ${team.path}/members/${member.id}`, { as: member.key });
  expect((await whoami()).status).toBe(401);
});

test("deleting an account does not erase a suspended team", async ({ user, admin }) => {
  const team = await newTeam(user);
  await ok(`PATCH /api/admin/accounts/${team.id}`, { as: admin.key, body: { suspended: true } });
  const options = { cookie: await sessionCookie(user) };
  const { error } = await callAction(
    "/dashboard/account",
    "deleteAccountAction",
    [{ currentPassword: PASSWORD }],
    options,
  );
  expect([error, await status(`GET /api/admin/accounts/${team.id}`, { as: admin.key })]).toEqual([
    expect.stringContaining("suspended"),
    200,
  ]);
});
