import { type Admin, adminMethods } from "./admin.js";
import type { KeywardError } from "./error.js";
import { type AccountKeys, keyMethods } from "./keys.js";
import { type MethodFor, methodsOver } from "./methods.js";
import { request, type Send, type Server } from "./request.js";
import { oneTeamMethods, type TeamCalls, type Teams, teamsMethods } from "./teams.js";
import type { Me } from "./types.js";
import { batchVerifications } from "./verify.js";

export type ClientOptions = Server & {
  /** A key or a user's JWT, for every call but `verify` and `settle`. Admin calls need an admin's. */
  apiKey?: string;
  /** The server's `KEYWARD_SERVICE_TOKEN`, for `verify` and `settle`. */
  serviceToken?: string;
  /**
   * Calls of `verify` that are made together share one request. With false, each has its own. Default: true, but false
   * on Cloudflare Workers.
   */
  batch?: boolean;
};

export type Keyward = { readonly baseUrl?: string } & ReturnType<typeof serviceMethods> &
  ReturnType<typeof callerMethods>;

/** A Worker's request may not wait on I/O that another began, so its requests cannot share a batch. */
function isCloudflareWorker(): boolean {
  const { navigator } = globalThis as { navigator?: { userAgent?: string } };
  // Workers with an old compatibility date have no `navigator`.
  return navigator?.userAgent === "Cloudflare-Workers" || "WebSocketPair" in globalThis;
}

/** The methods that are sent with `serviceToken`. */
function serviceMethods(options: ClientOptions) {
  const send: Send = (httpMethod, path, call) =>
    request(options, httpMethod, path, { ...call, token: options.serviceToken });
  const method = methodsOver(send);
  const { batch = !isCloudflareWorker() } = options;
  return {
    /** Resolves whenever the server could decide, valid or not. It rejects only when it could not. */
    verify: batch === false ? method("POST /api/verify") : batchVerifications(send),
    /** Corrects the estimate of a `verify` with `settle: true`. It applies once, so it is safe to repeat. */
    settle: method("POST /api/verify/settle"),
  };
}

async function whoami(method: MethodFor): Promise<Me> {
  try {
    return await method("GET /api/whoami")();
  } catch (error) {
    if ((error as KeywardError).status !== 404) throw error;
    return method("GET /api/me")();
  }
}

/** The methods that are sent with `apiKey`. */
function callerMethods(options: ClientOptions) {
  const send: Send = (httpMethod, path, call) => request(options, httpMethod, path, { ...call, token: options.apiKey });
  const method = methodsOver(send);
  const keys: AccountKeys = keyMethods(method);
  const teams: Teams = teamsMethods(method);
  const admin: Admin = adminMethods(method);
  return {
    /** Who is calling. It counts against the key's limits. */
    me: method("GET /api/me"),
    /** As `me`, but for a key of any space, and it spends nothing. A server of release 0.1.0 is asked `me` instead. */
    whoami: () => whoami(method),
    /** A token for a browser or an app. It stands for the key, for 300 s by default and 3,600 at most. */
    createToken: method("POST /api/tokens"),
    /** The caller's plan, and what is left of it. */
    account: method("GET /api/account"),
    audit: method("GET /api/audit"),
    // A spread would lose the doc comments of `AccountKeys` in the published types.
    apiKeys: Object.assign(keys, {
      /** Revokes the key that this client calls with. */
      revokeSelf: method("DELETE /api/keys/self"),
      /** The caller's keys, in any state, that have this value, id, name or hint. */
      find: (key: string) => method("POST /api/keys/find")({ key }),
    }),
    teams,
    team: (id: string): TeamCalls => oneTeamMethods(method, id),
    admin,
  };
}

export function createClient(options: ClientOptions): Keyward {
  if (!/^https?:\/\/./.test(options.baseUrl ?? ""))
    throw new TypeError("baseUrl must be a Keyward server's URL, such as http://localhost:3000");
  return { baseUrl: options.baseUrl, ...serviceMethods(options), ...callerMethods(options) };
}
