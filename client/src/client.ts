import { type Admin, adminCalls } from "./admin.js";
import { type AccountKeys, accountKeys, type Done, type Send } from "./calls.js";
import { type Call, request, type Server } from "./request.js";
import { type TeamCalls, type Teams, teamCalls, teamsCalls } from "./teams.js";
import type * as T from "./types.js";
import { batchVerifications } from "./verify.js";

export type ClientOptions = Server & {
  /** A key or a user's JWT, for every call but `verify` and `settle`. Admin calls need an admin's. */
  apiKey?: string;
  /** The server's `KEYWARD_SERVICE_TOKEN`, for those two. */
  serviceToken?: string;
  /** Calls of `verify` that are made together share one request. False gives each its own, which is the default on Cloudflare Workers. */
  batch?: boolean;
};

export type Keyward = {
  readonly baseUrl?: string;
  /** Resolves whenever the server could decide, valid or not. It rejects only when it could not. */
  verify(request: T.VerifyRequest): Promise<T.Verification>;
  /** Corrects the estimate of a `verify` with `settle: true`. It applies once, so it is safe to repeat. */
  settle(request: { receipt: string; cost: number }): Promise<T.Settlement>;
  me(): Promise<T.Me>;
  /** As `me`, but for a key of any space, and it spends nothing. A server of release 0.1.0 is asked `me` instead. */
  whoami(): Promise<T.Me>;
  /** A token for a browser or an app. It stands for the key, for 300 s by default and 3,600 at most. */
  createToken(options?: { ttlSeconds?: number; scopes?: string[] }): Promise<{ token: string; expiresAt: string }>;
  account(): Promise<T.Account>;
  audit(query?: T.AuditQuery): Promise<T.Paged<{ events: T.AuditEvent[] }>>;
  apiKeys: AccountKeys & {
    revokeSelf(): Done;
    /** The caller's keys, in any state, that have this value, id, name or hint. */
    find(key: string): Promise<{ keys: T.Key[] }>;
  };
  teams: Teams;
  team(id: string): TeamCalls;
  admin: Admin;
};

/** A Worker's request may not wait on I/O that another began, so its requests cannot share a batch. */
function isCloudflareWorker(): boolean {
  const { navigator } = globalThis as { navigator?: { userAgent?: string } };
  // Workers with an old compatibility date have no `navigator`.
  return navigator?.userAgent === "Cloudflare-Workers" || "WebSocketPair" in globalThis;
}

export function createClient(options: ClientOptions): Keyward {
  if (!/^https?:\/\/./.test(options.baseUrl ?? ""))
    throw new TypeError("baseUrl must be a Keyward server's URL, such as http://localhost:3000");
  const send: Send = (method, path, call) => request(options, method, path, { token: options.apiKey, ...call });
  const post = <R>(path: string, body: Call["body"], onResponse?: Call["onResponse"]): Promise<R> =>
    send("POST", path, { body, onResponse, token: options.serviceToken });
  const { batch = !isCloudflareWorker() } = options;
  return {
    verify: batch === false ? (body) => post("/api/verify", body) : batchVerifications(post),
    settle: (body) => post("/api/verify/settle", body),
    me: () => send("GET", "/api/me"),
    whoami: () =>
      send<T.Me>("GET", "/api/whoami").catch((error) =>
        error.status === 404 ? send<T.Me>("GET", "/api/me") : Promise.reject(error),
      ),
    baseUrl: options.baseUrl,
    createToken: (body = {}) => send("POST", "/api/tokens", { body }),
    account: () => send("GET", "/api/account"),
    audit: (query) => send("GET", "/api/audit", { query }),
    apiKeys: {
      ...accountKeys(send, "/api/keys"),
      revokeSelf: () => send("DELETE", "/api/keys/self"),
      find: (key) => send("POST", "/api/keys/find", { body: { key } }),
    },
    teams: teamsCalls(send),
    team: (id) => teamCalls(send, id),
    admin: adminCalls(send),
  };
}
