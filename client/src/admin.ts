import { type AccountKeys, keyMethods } from "./keys.js";
import { forAccount, type MethodFor } from "./methods.js";
import type { PortalRequest, Role } from "./types.js";

export interface Admin extends ReturnType<typeof adminMethods> {}

export function adminMethods(method: MethodFor) {
  return {
    accounts: {
      list: method("GET /api/admin/accounts"),
      /** Creates a service account. */
      create: method("POST /api/admin/accounts"),
      get: method("GET /api/admin/accounts/{id}"),
      /** A key that has only the scope `admin:billing` gets back only the account's id, plan, limits and credits. */
      update: method("PATCH /api/admin/accounts/{id}"),
      /** Only a service account can be deleted. Its keys and credits go with it, and its totals stay. */
      delete: method("DELETE /api/admin/accounts/{id}"),
      usage: method("GET /api/admin/accounts/{id}/usage"),
      audit: method("GET /api/admin/accounts/{id}/audit"),
      /** Safe to repeat with the same reference. */
      addCredits: method("POST /api/admin/accounts/{id}/credits"),
      credits: method("GET /api/admin/accounts/{id}/credits"),
      teams: method("GET /api/admin/accounts/{id}/teams"),
      /** `id` is a team's. */
      members: method("GET /api/admin/accounts/{id}/members"),
      /** Gives any account a role in a team, member or not. */
      setRole: (teamId: string, accountId: string, role: Role) =>
        method("PUT /api/admin/accounts/{id}/members/{accountId}")(teamId, accountId, { role }),
      /** `id` is a team's. */
      removeMember: method("DELETE /api/admin/accounts/{id}/members/{accountId}"),
      apiKeys: (id: string): AccountKeys => keyMethods(forAccount(method, "/api/admin/accounts/{id}", id)),
    },
    plans: {
      list: method("GET /api/admin/plans"),
      /** Creates or replaces a plan. */
      put: method("PUT /api/admin/plans/{id}"),
      delete: method("DELETE /api/admin/plans/{id}"),
    },
    /** Every account's requests and units, largest first. */
    usage: method("GET /api/admin/usage"),
    /** A link that signs a customer in, once and within 5 minutes. Redirect their browser to it. */
    portalLink: (request: PortalRequest) => method("POST /api/admin/portal-sessions")(request),
    /** The key of any account that has this value, id or hint. */
    findKey: (key: string) => method("POST /api/admin/keys/find")({ key }),
    webhooks: {
      list: method("GET /api/admin/webhooks"),
      create: method("POST /api/admin/webhooks"),
      update: method("PATCH /api/admin/webhooks/{id}"),
      delete: method("DELETE /api/admin/webhooks/{id}"),
      test: method("POST /api/admin/webhooks/{id}/test"),
      deliveries: method("GET /api/admin/webhooks/{id}/deliveries"),
      resend: method("POST /api/admin/webhooks/{id}/deliveries/{deliveryId}/resend"),
    },
  };
}
