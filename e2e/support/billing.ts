import { randomUUID } from "node:crypto";
import { call, ok, serviceToken, stack } from "./api";

/** What an operator does to accounts, as `admin`. */
export function operator(admin, on = stack.url) {
  const api = (route, body) => ok(route, { as: admin.key, body, on });
  const set = ({ id }, body) => api(`PATCH /api/admin/accounts/${id}`, body);
  const newPlan = (fields) => api(`PUT /api/admin/plans/p-${randomUUID().slice(0, 13)}`, { name: "Pro", ...fields });
  return {
    api,
    set,
    newPlan,
    try: (route, body) => call(route, { as: admin.key, body, on }),
    view: ({ id }) => api(`GET /api/admin/accounts/${id}`),
    grant: ({ id }, amount, reference = randomUUID()) =>
      api(`POST /api/admin/accounts/${id}/credits`, { amount, reference }),
    /** Puts an account on a plan of its own, and returns the plan. */
    async subscribe(account, fields) {
      const plan = await newPlan(fields);
      await set(account, { plan: plan.id });
      return plan;
    },
    /** An account's line in this month's export. */
    async total({ id }) {
      return (await api("GET /api/admin/usage?limit=1000")).accounts.find(({ accountId }) => accountId === id);
    },
  };
}

export function monthly(limit) {
  return { quota: { limit, refill: "month" } };
}

export function settle(receipt, cost, { on, token = serviceToken } = {}) {
  return call("POST /api/verify/settle", { as: token, body: { receipt, cost }, on });
}

export function endPeriod(sql, { id }) {
  return sql`update keyward.counters set quota_spent_at = now() - interval '32 days' where id = ${id}`;
}
