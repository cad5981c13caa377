import { callAction } from "../support/actions";
import { call, ok, sessionCookie, signUp, stack, status, verify } from "../support/api";
import { expect, test } from "../support/fixtures";
import { mcp } from "../support/oauth";
import { startInstance } from "../support/stack";
import { newTeam } from "../support/teams";

const ROLES = ["member", "admin", "owner"];

/** Each route, then the least role that may call it for each kind of thing that it can be aimed at. */
const ROUTES = {
  "GET ": { any: "member" },
  "PATCH ": { renamed: "owner" },
  "DELETE ": { spareTeam: "owner" },
  "GET /usage": { any: "member" },
  "GET /audit": { any: "admin" },
  "GET /members": { any: "member" },
  "PATCH /members/{accountId}": { aMember: "owner" },
  "DELETE /members/{accountId}": { aMember: "admin", anAdmin: "admin", anOwner: "owner" },
  "GET /invitations": { any: "admin" },
  "POST /invitations": { asMember: "admin", asAdmin: "admin", asOwner: "owner" },
  "DELETE /invitations/{invitationId}": { membersInvitation: "admin", ownersInvitation: "owner" },
  "GET /keys": { any: "member" },
  "POST /keys": { any: "member", shared: "admin" },
  "POST /keys/find": { byName: "member" },
  "GET /keys/{keyId}/usage": { anothersKey: "member" },
  "PATCH /keys/{keyId}": { ownKey: "member", anothersKey: "admin", sharedKey: "admin" },
  "DELETE /keys/{keyId}": { ownKey: "member", anothersKey: "admin", sharedKey: "admin" },
  "POST /keys/{keyId}/rotate": { ownKey: "member", anothersKey: "nobody", sharedKey: "admin" },
};

test("every role and credential gets what the table of roles says, on every team route", async ({ sql }) => {
  test.slow();
  await using own = await startInstance({ ...stack.joinEnv, MAX_TEAMS: "1000", MAX_ACTIVE_KEYS: "1000" });
  const on = own.url;
  const [founder, other, outsider, ...people] = await Promise.all(Array.from({ length: 6 }, () => signUp(on)));
  const members = Object.fromEntries(ROLES.map((role, index) => [role, people[index]]));
  const seat = (team, { id }, role) =>
    sql`insert into keyward.team_members values (${team.id}, ${id}, ${role}) on conflict (team_id, account_id) do update set role = ${role}`;
  async function fullTeam() {
    const team = await newTeam(founder, { on });
    for (const role of ROLES) await seat(team, members[role], role);
    return team;
  }
  const team = await fullTeam();
  const documented = Object.entries((await ok("GET /api/openapi.json")).paths).flatMap(([path, item]) =>
    path.startsWith("/api/teams/")
      ? Object.keys(item).map((method) => `${method.toUpperCase()} ${path.slice("/api/teams/{id}".length)}`)
      : [],
  );
  expect(documented.sort()).toEqual(Object.keys(ROUTES).sort());

  const seated = async (role) => (await seat(team, other, role)) && { id: other.id, body: { role: "admin" } };
  const TARGETS = {
    any: () => ({}),
    renamed: () => ({ body: { name: "Renamed" } }),
    spareTeam: async () => ({ path: (await fullTeam()).path }),
    aMember: () => seated("member"),
    anAdmin: () => seated("admin"),
    anOwner: () => seated("owner"),
    asMember: () => ({ body: { role: "member" } }),
    asAdmin: () => ({ body: { role: "admin" } }),
    asOwner: () => ({ body: { role: "owner" } }),
    membersInvitation: () => team.invite(founder, "member"),
    ownersInvitation: () => team.invite(founder, "owner"),
    shared: () => ({ body: { shared: true } }),
    byName: () => ({ body: { key: "Unnamed Key" } }),
    ownKey: (who) => team.createKey(who),
    anothersKey: () => team.createKey(founder),
    sharedKey: () => team.createKey(founder, { shared: true }),
  };
  const callers = [outsider.token, outsider.key].map((as) => ({ as, who: founder, expected: () => "404 not_found" }));
  for (const [rank, who] of people.entries()) {
    const byRole = (least) => (ROLES.includes(least) && ROLES.indexOf(least) <= rank ? "ok" : "403 role_required");
    const useless = [await who.createKey({ scopes: ["keys:read"] }), await team.createKey(who)];
    if (rank > 0) useless.push(await team.createKey(who, { shared: true }));
    callers.push(...[who.token, who.key].map((as) => ({ as, who, expected: byRole })));
    callers.push(...useless.map(({ key }) => ({ as: key, who, expected: () => "403 restricted_key" })));
  }
  const wrong = [];
  for (const [route, aims] of Object.entries(ROUTES)) {
    for (const [aim, least] of Object.entries(aims)) {
      let target;
      for (const [index, { as, who, expected }] of callers.entries()) {
        // A refusal must have changed nothing, so its target is used again.
        if (!target || aim === "ownKey") target = await TARGETS[aim](who);
        const [method, rest] = route.split(" ");
        const path = (target.path ?? team.path) + rest.replace(/\{\w+\}/, target.id);
        const answer = await call(`${method} ${path}`, {
          as,
          body: ["GET", "DELETE"].includes(method) ? undefined : target.body,
          on,
        });
        const got = answer.status < 300 ? "ok" : `${answer.status} ${answer.body.code}`;
        if (got !== expected(least)) wrong.push(`${route} ${aim}, caller ${index}: ${got}`);
        if (got === "ok" && method !== "GET") target = undefined;
      }
    }
  }
  expect(wrong).toEqual([]);
});

test("no other surface shows a team's keys to its members, or lets its key manage anything", async ({
  user: owner,
}) => {
  const team = await newTeam(owner);
  const shared = await team.createKey(owner, { shared: true });
  for (const who of [owner, await team.join("admin"), await team.join("member")]) {
    const { id, key } = await team.createKey(who);
    const cookie = await sessionCookie(who);
    expect(await verify(key)).toMatchObject({ accountId: team.id, createdBy: who.id });
    expect(await ok("GET /me", { as: key })).toMatchObject({ id: team.id, email: null });
    const action = (name, ...args) => callAction("/dashboard/keys", name, args, { cookie });
    const lists = [
      (await ok("GET /api/keys", { as: who.key })).keys,
      await ok("GET /me/keys", { as: who.token }),
      (await ok("GET /me/api-keys", { as: who.key })).items,
      (await action("listApiKeys")).data,
    ];
    expect(lists.map((list) => list.length)).toEqual([1, 1, 1, 1]);
    for (const route of [`DELETE /api/keys/${id}`, `DELETE /me/keys/${id}`, `GET /api/keys/${id}/usage`])
      expect(await status(route, { as: who.token }), route).toBe(404);
    expect((await action("revokeApiKey", id)).success).toBe(false);
    expect((await ok("GET /api/me", { as: who.token, headers: { "x-use-api-key": id } })).id).toBe(who.id);

    for (const as of [key, shared.key]) {
      const other = as === key ? shared.id : id;
      for (const route of [
        "GET /api/keys",
        "POST /api/keys",
        `PATCH /api/keys/${other}`,
        `DELETE /api/keys/${other}`,
        `POST /api/keys/${other}/rotate`,
        `GET /api/keys/${other}/usage`,
        "POST /api/keys/find",
        "GET /api/audit",
        "GET /api/teams",
        "GET /me/api-keys",
      ])
        expect((await call(route, { as })).text, route).toContain("restricted_key");
      for (const route of ["POST /api/teams", "POST /me/api-keys"])
        expect((await call(route, { as, body: { name: "a" } })).text).toContain("restricted_key");
      for (const route of ["GET /me/keys", "POST /api/invitations/accept"])
        expect((await call(route, { as })).body.code).toBe("user_required");
      expect((await mcp(as, "tools/list")).text.match(/"name":"\w+"/g)).toEqual(['"name":"whoami"']);
      for (const name of ["list_keys", "revoke_key"])
        expect((await mcp(as, "tools/call", { name, arguments: { id: other } })).body.code).toBe("restricted_key");
    }
    await ok("DELETE /api/keys/self", { as: key });
    expect((await verify(key)).code).toBe("revoked");
  }
});

test("in SQL a member reads no other team's rows, and cannot change another's key or their own role", async ({
  user: owner,
  sql,
}) => {
  const team = await newTeam(owner);
  const foreign = await newTeam(owner);
  const member = await team.join("member");
  const admin = await team.join("admin");
  const own = await team.createKey(member);
  const owners = await team.createKey(owner);
  await foreign.createKey(owner);
  const shared = await team.createKey(admin, { shared: true });
  const run = (who, { id }, statement) =>
    sql.begin(async (tx) => {
      await tx`select set_config('request.jwt.claim.sub', ${who.id}, true), set_config('keyward.team_id', ${id}, true), set_config('role', 'authenticated', true)`;
      return (await tx.unsafe(statement)).map((row) => Object.values(row)[0]).sort();
    });
  for (const table of ["user_api_keys", "team_members", "audit_events", "counters"])
    expect(await run(admin, foreign, `select 1 from keyward.${table}`), table).toEqual([]);
  const all = [own.id, owners.id, shared.id].sort();
  const rename = "update keyward.user_api_keys set name = 'x' returning id";
  expect(await run(member, team, "select id from keyward.user_api_keys")).toEqual(all);
  expect([await run(member, team, rename), await run(admin, team, rename)]).toEqual([[own.id], all]);
  const audit = "select distinct account_id from keyward.audit_events";
  expect([await run(member, team, audit), await run(admin, team, audit)]).toEqual([[], [team.id]]);
  const insert = (
    createdBy,
    isShared,
  ) => `insert into keyward.user_api_keys (id, lineage_id, account_id, space, key_prefix, key_tail, lookup, key_hash, created_by, shared)
    values ('x', 'x', '${team.id}', 'api', '', '', gen_random_uuid(), '', '${createdBy}', ${isShared})`;
  for (const [who, statement] of [
    [member, "update keyward.team_members set role = 'owner'"],
    [member, `insert into keyward.team_members values ('${foreign.id}', '${member.id}', 'owner')`],
    [member, "update keyward.user_api_keys set shared = true"],
    [member, "select from keyward.team_invitations"],
    [member, insert(member.id, true)],
    [admin, insert(owner.id, false)],
  ])
    await expect(run(who, team, statement), statement).rejects.toMatchObject({ code: "42501" });
});
