import { ok, signUp, status } from "../support/api";
import { expect, test } from "../support/fixtures";
import { dumpDatabase } from "../support/stack";
import { accept, newTeam, tokenOf } from "../support/teams";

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
