import { expect } from "@playwright/test";
import { call, cookieFrom, inDays, newEmail, ok, signUp, verify } from "../support/api";
import { operator as operatorOf, settle } from "../support/billing";
import { startInstance } from "../support/stack";
import { newTeam, tokenOf } from "../support/teams";

/** Leaves these queues as they are when an instance stops before it has worked them off. */
const HOLD_QUEUES = `create function public.refuse() returns trigger language plpgsql as $$ begin raise 'held'; end $$;
  create trigger hold before delete on keyward.notices execute function public.refuse();
  create trigger hold before delete on keyward.unit_journal execute function public.refuse()`;

/** Sells a plan and credits to a team, and leaves things half done. Returns what it takes to go on. */
export async function beginBusiness(own, admin, sql) {
  const on = own.url;
  const owner = await signUp(own.url);
  const operator = operatorOf(admin, on);
  const asService = { on, token: own.serviceToken };
  const team = await newTeam(owner, { on });
  const plan = await operator.subscribe(team, { quota: { limit: 100 }, metadata: { models: "all" } });
  await operator.grant(team, 50, "payment_1");
  const { key } = await team.createKey(await team.join("member"));
  await settle((await verify(key, { cost: 30, settle: true }, asService)).receipt, 20, asService);
  await ok(`DELETE ${(await newTeam(owner, { on })).path}`, { as: owner.token, on });
  await ok(`DELETE /api/keys/${owner.keyId}`, { as: owner.token, on });
  await ok("GET /api/me", { as: owner.token, on });
  await expect.poll(() => sql`select from keyward.keyless_usage`).toHaveLength(1);

  const invitation = tokenOf(await team.invite(owner));
  await using mailing = await startInstance({ ...own.joinEnv, SMTP_URL: "smtp://127.0.0.1:9" });
  const mailed = { as: owner.token, body: { role: "member", email: newEmail() }, on: mailing.url };
  await ok(`POST ${team.path}/invitations`, mailed);
  const link = new URL((await operator.api("POST /api/admin/portal-sessions", { accountId: owner.id })).url);
  const portalCookie = cookieFrom(await call(`GET ${link.pathname}${link.search}`, { on }));

  await sql.unsafe(HOLD_QUEUES);
  await verify(key, { cost: 90 }, asService);
  const days = `from=${inDays(-1).slice(0, 10)}&to=${inDays(1).slice(0, 10)}`;
  return { teamId: team.id, planId: plan.id, key, invitation, portalCookie, days };
}

export async function finishBusiness({ teamId, planId, key, invitation, portalCookie, days }, adminKey, asService) {
  const { on } = asService;
  const operator = operatorOf({ key: adminKey }, on);
  const { accounts } = await operator.api(`GET /api/admin/usage?${days}`);
  expect(accounts).toContainEqual(expect.objectContaining({ accountId: teamId, requests: 2, units: 110 }));
  expect(await operator.grant({ id: teamId }, 50, "payment_1"), "applies once").toEqual({ balance: 40 });
  expect(await verify(key, {}, asService)).toMatchObject({ accountId: teamId, plan: { id: planId }, credits: 39 });
  await ok("POST /api/invitations/accept", { as: (await signUp(on)).token, body: { token: invitation }, on });
  expect((await ok(`GET /api/teams/${teamId}/members`, { cookie: portalCookie, on })).members).toHaveLength(3);
}
