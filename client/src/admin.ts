import { type AccountKeys, accountKeys, type Done, type Once, type Send, segment } from "./calls.js";
import type * as T from "./types.js";

export type Admin = {
  accounts: {
    list(query?: T.AccountQuery): Promise<T.Paged<{ accounts: T.Account[] }>>;
    create(fields: { name: string; externalId?: string; scopes?: string[] | null }, once?: Once): Promise<T.Account>;
    get(id: string): Promise<T.Account>;
    update(id: string, changes: T.AccountChanges): Promise<T.Account>;
    /** Only a service account. Its keys and credits go with it, and its totals stay. */
    delete(id: string): Done;
    usage(id: string, query?: T.UsageQuery): Promise<T.Usage>;
    /** Safe to repeat with the same reference. */
    addCredits(id: string, grant: T.Grant): Promise<{ balance: number }>;
    credits(id: string, query?: T.PageQuery): Promise<T.Paged<{ balance: number | null; entries: T.CreditEntry[] }>>;
    teams(id: string): Promise<{ teams: T.Team[] }>;
    members(teamId: string): Promise<{ members: T.Member[] }>;
    /** Gives any account a role in a team, member or not. */
    setRole(teamId: string, accountId: string, role: T.Role): Promise<T.Member>;
    removeMember(teamId: string, accountId: string): Promise<{ revokedKeys: number }>;
    apiKeys(id: string): AccountKeys;
  };
  plans: {
    list(): Promise<{ plans: T.Plan[] }>;
    /** Creates or replaces it. */
    put(id: string, fields: T.PlanFields): Promise<T.Plan>;
    delete(id: string): Done;
  };
  /** Every account's requests and units, largest first. */
  usage(query?: T.TotalsQuery): Promise<T.Paged<{ accounts: T.AccountTotal[] }>>;
  /** The key of any account that has this value, id or hint. */
  findKey(key: string): Promise<{ key: T.Key; account: T.Account }>;
  /** A link that signs a customer in, once and within 5 minutes. Redirect their browser to it. */
  portalLink(request: T.PortalRequest): Promise<{ url: string; expiresAt: string }>;
  webhooks: {
    list(): Promise<{ webhooks: T.Webhook[] }>;
    create(fields: { url: string; events?: T.WebhookEvent[] }, once?: Once): Promise<T.Webhook & { secret: string }>;
    update(id: string, changes: T.WebhookChanges): Promise<T.Webhook>;
    delete(id: string): Done;
    test(id: string): Done;
    deliveries(
      id: string,
      query?: T.PageQuery & { status?: T.Delivery["status"] },
    ): Promise<T.Paged<{ deliveries: T.Delivery[] }>>;
    resend(id: string, deliveryId: string): Done;
  };
};

export function adminCalls(send: Send): Admin {
  const accounts = "/api/admin/accounts";
  const plans = "/api/admin/plans";
  const webhooks = "/api/admin/webhooks";
  return {
    accounts: {
      list: (query) => send("GET", accounts, { query }),
      create: (body, once) => send("POST", accounts, { body, once }),
      get: async (id) => send("GET", `${accounts}/${segment(id)}`),
      update: async (id, body) => send("PATCH", `${accounts}/${segment(id)}`, { body }),
      delete: async (id) => send("DELETE", `${accounts}/${segment(id)}`),
      usage: async (id, query) => send("GET", `${accounts}/${segment(id)}/usage`, { query }),
      addCredits: async (id, body) => send("POST", `${accounts}/${segment(id)}/credits`, { body }),
      credits: async (id, query) => send("GET", `${accounts}/${segment(id)}/credits`, { query }),
      teams: async (id) => send("GET", `${accounts}/${segment(id)}/teams`),
      members: async (id) => send("GET", `${accounts}/${segment(id)}/members`),
      setRole: async (id, member, role) =>
        send("PUT", `${accounts}/${segment(id)}/members/${segment(member)}`, { body: { role } }),
      removeMember: async (id, member) => send("DELETE", `${accounts}/${segment(id)}/members/${segment(member)}`),
      apiKeys: (id) => accountKeys(send, `${accounts}/${segment(id)}/keys`),
    },
    plans: {
      list: () => send("GET", plans),
      put: async (id, body) => send("PUT", `${plans}/${segment(id)}`, { body }),
      delete: async (id) => send("DELETE", `${plans}/${segment(id)}`),
    },
    usage: (query) => send("GET", "/api/admin/usage", { query }),
    portalLink: (body) => send("POST", "/api/admin/portal-sessions", { body }),
    findKey: (key) => send("POST", "/api/admin/keys/find", { body: { key } }),
    webhooks: {
      list: () => send("GET", webhooks),
      create: (body, once) => send("POST", webhooks, { body, once }),
      update: async (id, body) => send("PATCH", `${webhooks}/${segment(id)}`, { body }),
      delete: async (id) => send("DELETE", `${webhooks}/${segment(id)}`),
      test: async (id) => send("POST", `${webhooks}/${segment(id)}/test`),
      deliveries: async (id, query) => send("GET", `${webhooks}/${segment(id)}/deliveries`, { query }),
      resend: async (id, deliveryId) =>
        send("POST", `${webhooks}/${segment(id)}/deliveries/${segment(deliveryId)}/resend`),
    },
  };
}
