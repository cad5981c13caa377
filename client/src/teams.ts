import { type AccountKeys, keyMethods } from "./keys.js";
import { forAccount, forTeam, type MethodFor } from "./methods.js";
import type { Role } from "./types.js";

export interface Teams extends ReturnType<typeof teamsMethods> {}

export function teamsMethods(method: MethodFor) {
  return {
    list: method("GET /api/teams"),
    create: method("POST /api/teams"),
    /** Accepts an invitation. It needs a user's JWT, not a key. */
    join: (token: string) => method("POST /api/invitations/accept")({ token }),
  };
}

/** One team, for a caller who is its member. */
export interface TeamCalls extends ReturnType<typeof oneTeamMethods> {}

export function oneTeamMethods(anyMethod: MethodFor, teamId: string) {
  const method = forTeam(anyMethod, teamId);
  const keys: AccountKeys = keyMethods(forAccount(anyMethod, "/api/teams/{id}", teamId));
  return {
    account: method("GET /api/teams/{id}"),
    rename: (name: string) => method("PATCH /api/teams/{id}")({ name }),
    delete: method("DELETE /api/teams/{id}"),
    usage: method("GET /api/teams/{id}/usage"),
    audit: method("GET /api/teams/{id}/audit"),
    apiKeys: Object.assign(keys, {
      /** The team's keys that have this value, id, name or hint. */
      find: (key: string) => method("POST /api/teams/{id}/keys/find")({ key }),
    }),
    members: {
      list: method("GET /api/teams/{id}/members"),
      setRole: (accountId: string, role: Role) =>
        method("PATCH /api/teams/{id}/members/{accountId}")(accountId, { role }),
      /** With your own id, it leaves the team. */
      remove: method("DELETE /api/teams/{id}/members/{accountId}"),
    },
    invitations: {
      list: method("GET /api/teams/{id}/invitations"),
      /** The answer's `url` is not shown again. */
      create: method("POST /api/teams/{id}/invitations"),
      withdraw: method("DELETE /api/teams/{id}/invitations/{invitationId}"),
    },
  };
}
