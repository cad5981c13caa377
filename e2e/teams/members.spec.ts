import { call, inParallel, ok, signUp, status, tally } from "../support/api";
import { expect, test } from "../support/fixtures";
import { accept, newTeam } from "../support/teams";
import { codes, on } from "./second-instance";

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
