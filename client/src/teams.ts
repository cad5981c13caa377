import { type AccountKeys, accountKeys, type Done, type Once, type Send, segment } from "./calls.js";
import type * as T from "./types.js";

/** One team, for a caller who is its member. */
export type TeamCalls = {
  account(): Promise<T.Account & { role: T.Role }>;
  rename(name: string): Promise<T.Account & { role: T.Role }>;
  delete(): Done;
  usage(query?: T.UsageQuery): Promise<T.Usage>;
  audit(query?: T.AuditQuery): Promise<T.Paged<{ events: T.AuditEvent[] }>>;
  apiKeys: AccountKeys & { find(key: string): Promise<{ keys: T.Key[] }> };
  members: {
    list(): Promise<{ members: T.Member[] }>;
    setRole(accountId: string, role: T.Role): Promise<T.Member>;
    /** With your own id, it leaves the team. */
    remove(accountId: string): Promise<{ revokedKeys: number }>;
  };
  invitations: {
    list(): Promise<{ invitations: T.Invitation[] }>;
    /** `url` is not shown again. */
    create(fields: { email?: string; role: T.Role }, once?: Once): Promise<T.Invitation & { url: string }>;
    withdraw(id: string): Done;
  };
};

export type Teams = {
  list(): Promise<{ teams: T.Team[] }>;
  create(fields: { name: string }, once?: Once): Promise<T.Team>;
  /** Accepts an invitation. It needs a user's JWT, not a key. */
  join(token: string): Promise<T.Team>;
};

export function teamsCalls(send: Send): Teams {
  return {
    list: () => send("GET", "/api/teams"),
    create: (body, once) => send("POST", "/api/teams", { body, once }),
    join: (token) => send("POST", "/api/invitations/accept", { body: { token } }),
  };
}

export function teamCalls(send: Send, id: string): TeamCalls {
  const path = `/api/teams/${segment(id)}`;
  return {
    account: () => send("GET", path),
    rename: (name) => send("PATCH", path, { body: { name } }),
    delete: () => send("DELETE", path),
    usage: (query) => send("GET", `${path}/usage`, { query }),
    audit: (query) => send("GET", `${path}/audit`, { query }),
    apiKeys: {
      ...accountKeys(send, `${path}/keys`),
      find: (key) => send("POST", `${path}/keys/find`, { body: { key } }),
    },
    members: {
      list: () => send("GET", `${path}/members`),
      setRole: async (accountId, role) => send("PATCH", `${path}/members/${segment(accountId)}`, { body: { role } }),
      remove: async (accountId) => send("DELETE", `${path}/members/${segment(accountId)}`),
    },
    invitations: {
      list: () => send("GET", `${path}/invitations`),
      create: (body, once) => send("POST", `${path}/invitations`, { body, once }),
      withdraw: async (invitationId) => send("DELETE", `${path}/invitations/${segment(invitationId)}`),
    },
  };
}
