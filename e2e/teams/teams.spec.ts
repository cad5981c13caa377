import { callAction } from "../support/actions";
import { call, inParallel, ok, PASSWORD, sessionCookie, signUp, stack, status, tally, verify } from "../support/api";
import { monthly } from "../support/billing";
import { expect, signIn, test } from "../support/fixtures";
import { authorization, callbackServer, decide, mcp, register } from "../support/oauth";
import { sfAs } from "../support/sf";
import { dumpDatabase, startInstance } from "../support/stack";
import { accept, newTeam, tokenOf } from "../support/teams";

const on = stack.secondUrl;
const codes = (...keys) => Promise.all(keys.map(async ({ key }) => (await verify(key, {}, { on })).code));

test("a removed member's keys, session and invitations fail on the next request, on another instance", async ({
  user: owner,
}) => {
  const team = await newTeam(owner);
  const leaver = await team.join("admin");
  const keys = [
    await team.createKey(leaver),
    await team.createKey(leaver, { quota: { limit: 99 } }),
    await team.createKey(leaver, { shared: true }),
  ];
  const rotated = await ok(`POST ${team.path}/keys/${keys[0].id}/rotate`, { as: leaver.key });
  const invitation = await team.invite(leaver);
  expect(await codes(...keys, rotated)).toEqual(["valid", "valid", "valid", "valid"]);
  expect(await ok(`DELETE ${team.path}/members/${leaver.id}`, { as: owner.key })).toEqual({ revokedKeys: 3 });
  expect(await codes(...keys, rotated, leaver)).toEqual(["revoked", "revoked", "valid", "revoked", "valid"]);
  expect([
    await status(`GET ${team.path}/keys`, { as: leaver.token, on }),
    (await accept(await signUp(), invitation, on)).status,
  ]).toEqual([404, 410]);
  const successor = await ok(`POST ${team.path}/keys/${keys[2].id}/rotate`, { as: owner.key });
  const listed = (await ok(`GET ${team.path}/keys`, { as: owner.key })).keys;
  const { events } = await ok(`GET ${team.path}/audit?type=key.created`, { as: owner.key });
  expect(listed[0]).toMatchObject({ id: successor.id, shared: true, createdBy: owner.id });
  expect(events.at(-1).actor.label).toBe(leaver.email);
});

test("a member's own keys fail while they are blocked and end when they are deleted; the team lives on, and an admin names an owner", async ({
  user: owner,
  operator,
  sql,
}) => {
  const team = await newTeam(owner);
  const member = await team.join("member");
  const keys = [
    await team.createKey(owner),
    await team.createKey(owner, { quota: { limit: 9 } }),
    await team.createKey(owner, { shared: true }),
  ];
  const blocked = ["account_suspended", "account_suspended", "valid"];
  for (const [change, expected] of [
    [() => {}, ["valid", "valid", "valid"]],
    [() => {}, ["valid", "valid", "valid"]],
    [() => operator.set(owner, { suspended: true }), blocked],
    [() => operator.set(owner, { suspended: false }), ["valid", "valid", "valid"]],
    [() => sql`update auth.users set banned_until = now() + interval '1 hour' where id = ${owner.id}`, blocked],
    [() => sql`delete from auth.users where id = ${owner.id}`, ["revoked", "revoked", "valid"]],
  ]) {
    await change();
    expect([...(await codes(keys[1])), ...(await codes(keys[0], keys[2]))]).toEqual(expected);
  }
  expect(await operator.api(`GET /api/admin/accounts/${team.id}/members`)).toEqual({
    members: [{ accountId: member.id, email: member.email, name: null, role: "member" }],
  });
  await operator.api(`PUT /api/admin/accounts/${team.id}/members/${member.id}`, { role: "owner" });
  expect((await operator.api(`GET /api/admin/accounts/${member.id}/teams`)).teams).toEqual([
    { id: team.id, name: "Platform", role: "owner" },
  ]);
  expect(
    (await ok(`GET ${team.path}/keys`, { as: member.key })).keys[1].quota.remaining,
    "a stale row spent nothing",
  ).toBe(6);
  await ok(`DELETE ${team.path}`, { as: member.key });
  expect(await codes(keys[2])).toEqual(["not_found"]);
});

test("races keep an owner, use an invitation once, hold the cap, and leave a removed member no key", async ({
  user: owner,
}) => {
  const team = await newTeam(owner);
  const owners = [owner, await team.join("owner"), await team.join("owner")];
  const stepDown = (on, index) =>
    status(`PATCH ${team.path}/members/${owners[index].id}`, { as: owners[index].key, body: { role: "admin" }, on });
  expect(tally(await inParallel(3, stepDown))).toEqual({ 200: 2, 409: 1 });
  const last = owners[(await team.roles(owner)).indexOf("owner")];
  expect((await call(`DELETE ${team.path}/members/${last.id}`, { as: last.key })).body.code).toBe("last_owner");

  const invitation = await team.invite(last);
  const guests = await inParallel(4, () => signUp());
  const answers = await inParallel(8, (on, index) => accept(guests[index % 4], invitation, on));
  expect(tally(answers.map((answer) => answer.status))).toEqual({ 200: 1, 410: 7 });
  const joined = guests[answers.findIndex((answer) => answer.status === 200) % 4];
  const racing = await inParallel(9, (on, index) =>
    index === 4
      ? call(`DELETE ${team.path}/members/${joined.id}`, { as: last.key, on })
      : call(`POST ${team.path}/keys`, { as: joined.key, on }),
  );
  const made = racing.filter((answer) => answer.status === 201).map(({ body }) => body);
  expect([racing[4].body, await codes(...made)]).toEqual([{ revokedKeys: made.length }, made.map(() => "revoked")]);

  const create = (on) => call("POST /api/teams", { as: joined.key, body: { name: "More" }, on });
  const created = await inParallel(8, create);
  expect(tally(created.map((answer) => answer.status))).toEqual({ 201: 3, 409: 5 });
  await ok(`DELETE /api/teams/${created.find((answer) => answer.status === 201).body.id}`, { as: joined.key });
  expect((await create()).body.error).toBe("You may only own 3 teams, counting those deleted in the last 30 days.");
  expect((await accept(joined, await team.invite(last, "owner"))).body.code).toBe("team_limit");
});

test("an invitation is for its email, for 7 days, and while its sender could send it; its token is stored nowhere", async ({
  user: owner,
  sql,
}) => {
  const team = await newTeam(owner);
  const sender = await team.join("admin");
  const guest = await signUp();
  const addressed = await team.invite(owner, "admin", guest.email.toUpperCase());
  const old = await team.invite(owner);
  const withdrawn = await team.invite(owner);
  const demoted = await team.invite(sender);
  expect(Date.parse(addressed.expiresAt) - Date.now()).toBeCloseTo(7 * 86_400_000, -6);
  expect(await dumpDatabase(sql)).not.toContain(tokenOf(addressed));
  await sql`update keyward.team_invitations set expires_at = now() where id = ${old.id}`;
  await ok(`DELETE ${team.path}/invitations/${withdrawn.id}`, { as: sender.key });
  await ok(`PATCH ${team.path}/members/${sender.id}`, { as: owner.key, body: { role: "member" } });
  for (const dead of [old, withdrawn, demoted, { url: `${addressed.url}x` }])
    expect((await accept(guest, dead)).status).toBe(410);
  expect((await accept(await signUp(), addressed)).status).toBe(403);
  expect((await accept(owner, await team.invite(owner))).status).toBe(409);
  expect(await accept(guest, addressed)).toMatchObject({
    status: 200,
    body: { id: team.id, name: "Platform", role: "admin" },
  });
  for (const [email, expected] of [
    [guest.email, 409],
    ["nobody", 400],
  ])
    expect(await status(`POST ${team.path}/invitations`, { as: owner.key, body: { email, role: "member" } })).toBe(
      expected,
    );
});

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

test("invitations end for good with their sender's role, and with their addressee's joining or removal", async ({
  user: owner,
}) => {
  const team = await newTeam(owner);
  const person = await signUp();
  const pending = async () => (await ok(`GET ${team.path}/invitations`, { as: owner.token })).invitations;
  const named = await team.invite(owner, "admin", person.email);
  await accept(person, await team.invite(owner, "admin"));
  const sent = await team.invite(person);
  for (const role of ["member", "admin"])
    await ok(`PATCH ${team.path}/members/${person.id}`, { as: owner.token, body: { role } });
  expect(await pending()).toEqual([]);
  await ok(`DELETE ${team.path}/members/${person.id}`, { as: owner.token });
  expect([(await accept(person, named)).status, (await accept(person, sent)).status]).toEqual([410, 410]);
});

test("a suspended owner does not free the other to leave, and a name must be visible", async ({
  user: owner,
  admin,
}) => {
  const team = await newTeam(owner);
  const other = await team.join("owner");
  await ok(`PATCH /api/admin/accounts/${other.id}`, { as: admin.key, body: { suspended: true } });
  expect((await call(`DELETE ${team.path}/members/${owner.id}`, { as: owner.token })).body.code).toBe("last_owner");
  expect(await status(`DELETE ${team.path}/members/${other.id}`, { as: owner.token })).toBe(200);
  expect(await status(`PATCH ${team.path}`, { as: owner.token, body: { name: "\u200b" } })).toBe(400);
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
