import { setTimeout as sleep } from "node:timers/promises";
import { expect } from "@playwright/test";
import { signUp } from "../support/api";
import { operator as operatorOf } from "../support/billing";
import { newTeam, tokenOf } from "../support/teams";
import { findImbalances, keepBooks, QUOTA } from "./books";
import { OUTDATED } from "./checker";

/** A member joins, makes a key of the team's, and is removed, which must end the key. */
async function comeAndGo(load, on, { team, owner, member, admin }, turn) {
  const by = (as, body) => ({ on, as, body });
  // A person may send 100 invitations a day, so an admin adds the member the other times.
  if (turn % 20 === 0) {
    const sent = await load.record("invite", null, `POST ${team.path}/invitations`, by(owner.key, { role: "member" }));
    if (sent.status !== 201) return sleep(100);
    const acceptance = by(member.token, { token: tokenOf(sent.body) });
    await load.record("join", null, "POST /api/invitations/accept", acceptance);
  } else {
    const route = `PUT /api/admin/accounts/${team.id}/members/${member.id}`;
    await load.untilAnswered("join", null, route, by(admin.key, { role: "member" }));
  }
  const key = load.remember(await load.record("team key", null, `POST ${team.path}/keys`, by(member.key, {})), { on });
  await sleep(300);
  const removal = await load.untilAnswered("retire", key?.id, `DELETE ${team.path}/members/${member.id}`, {
    ...by(owner.key),
    codeOf: (body) => body?.code ?? "with its member",
  });
  if (key && removal.status < 300) await load.verify(key);
}

/** A key is traded for a token, which must end with it. */
async function tradeForToken(load, on, user) {
  const key = load.remember(await load.record("create", null, "POST /api/keys", { on, as: user.key }), { on });
  if (!key) return sleep(100);
  const trade = { on, as: key.secret, body: { ttlSeconds: 3600 } };
  const { body } = await load.record("token", null, "POST /api/tokens", trade);
  const token = body?.token && load.present(key.id, body.token, on);
  await sleep(300);
  await load.record("retire", key.id, `DELETE /api/keys/${key.id}`, { on, as: user.key });
  if (token) await load.verify(token);
}

/** A customer moves to the other plan, or their plan is edited. The next verification must show it. */
async function changePlan(load, on, { subscriber, plans, admin }, turn) {
  const plan = plans[turn % 2];
  const change = (route, body) => load.untilAnswered("plan", null, route, { on, as: admin.key, body });
  // Seldom, since it makes every instance forget every key.
  if (turn % 9 === 0) {
    plan.name = `Edition ${turn}`;
    await change(`PUT /api/admin/plans/${plan.id}`, { name: plan.name, billable: true });
  }
  await change(`PATCH /api/admin/accounts/${subscriber.id}`, { plan: plan.id });
  const codeOf = (body) =>
    body?.valid && (body.plan?.id !== plan.id || body.plan.name !== plan.name) ? OUTDATED : body?.code;
  for (let count = 0; count < 6; count++)
    await load.record("on plan", null, "POST /api/verify", {
      on,
      as: load.serviceToken,
      body: { key: subscriber.key },
      codeOf,
    });
  await sleep(300);
}

/** Adds plans, credits, teams and tokens to a load. Returns a check of the books, for when it has stopped. */
export async function addBusiness(load, on, admin) {
  const operator = operatorOf(admin, on);
  const people = [];
  for (let count = 0; count < 6; count++) people.push(await signUp(on));
  const [owner, member, trader, subscriber, ...customers] = people;
  for (const customer of customers) await operator.subscribe(customer, { quota: { limit: QUOTA } });
  const team = await newTeam(owner, { on });
  const plans = [await operator.newPlan({ billable: true }), await operator.newPlan({ billable: true })];

  load.add((turn) => comeAndGo(load, on, { team, owner, member, admin }, turn));
  load.add(() => tradeForToken(load, on, trader));
  load.add((turn) => changePlan(load, on, { subscriber, plans, admin }, turn));
  const books = keepBooks(load, on, admin.key, customers);

  return async function checkBooks(sql) {
    for (const book of books) {
      const [counter] = await sql`select quota_used::int as "quotaUsed", credits::int,
        (select sum(amount)::int from keyward.credit_entries where account_id = c.account_id) as granted
        from keyward.counters c where id = ${book.id}`;
      const total = await operator.total(book);
      console.log("Books:", { ...counter, units: total.units, told: book.units, inDoubt: book.doubtful.length });
      expect(findImbalances(book, { ...counter, ...total })).toEqual([]);
    }
  };
}
