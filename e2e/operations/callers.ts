// Everyone whom each operation is tried with, and what its declaration says should become of them.
import { paramNamesOf, splitRoute } from "../../lib/operations/operation";
import { may, ROLES } from "../../lib/policy/roles";
import { ADMIN_SCOPES } from "../../lib/policy/scopes";
import { call, cookieFrom, sessionCookie } from "../support/api";
import { TEAM_ROLES } from "./scene";

/** How each kind of credential is got, as the options of `call`. */
const CREDENTIALS = {
  none: async () => ({}),
  "made-up key": async () => ({ as: "sk_live_never_issued" }),
  "service token": async ({ scene }) => ({ as: scene.site.serviceToken }),
  JWT: async ({ user }) => ({ as: user.token }),
  cookie: async ({ user, scene }) => ({ cookie: await sessionCookie(user, scene.site.joinEnv) }),
  key: async ({ user }) => ({ as: (await user.createKey()).key }),
  "restricted key": async ({ user, scope }) => ({ as: (await user.createKey({ scopes: [scope] })).key }),
  async token({ user, scene }) {
    const { key } = await user.createKey();
    return { as: (await scene.api("POST /api/tokens", key)).token };
  },
  async "team's key"({ user, scene }) {
    const team = await scene.newTeam({ owner: "owner" });
    return { as: (await scene.api(`POST /api/teams/${team}/keys`, user.key)).key };
  },
  async "read-only session"({ user, scene }) {
    const { url } = await scene.asAdmin("POST /api/admin/portal-sessions", { accountId: user.id, readOnly: true });
    return { cookie: cookieFrom(await call(`GET /portal${new URL(url).search}`, { on: scene.site.url })) };
  },
};

export const CALLERS = [
  { name: "no credential", kind: "none" },
  { name: "a made-up key", kind: "made-up key" },
  { name: "the service token", kind: "service token" },
  { name: "the owner's JWT", person: "owner", kind: "JWT" },
  { name: "the owner's cookie", person: "owner", kind: "cookie" },
  { name: "the owner's key", person: "owner", kind: "key" },
  { name: "a restricted key", person: "owner", kind: "restricted key", scope: "orders:read" },
  { name: "a key with keys:read", person: "owner", kind: "restricted key", scope: "keys:read" },
  { name: "a short-lived token", person: "owner", kind: "token" },
  { name: "a read-only session", person: "owner", kind: "read-only session" },
  { name: "a team's key", person: "owner", kind: "team's key" },
  { name: "the team's admin", person: "teamAdmin", kind: "JWT" },
  { name: "the team's member", person: "teamMember", kind: "key" },
  { name: "another account", person: "stranger", kind: "key" },
  { name: "an admin's JWT", person: "admin", kind: "JWT" },
  { name: "an admin's key", person: "admin", kind: "key" },
  { name: "an admin's restricted key", person: "admin", kind: "restricted key", scope: "orders:read" },
  { name: "an admin's token", person: "admin", kind: "token" },
  ...Object.keys(ADMIN_SCOPES).map((scope) => ({ name: scope, person: "admin", kind: "restricted key", scope })),
];

export const ROLES_TRIED = ROLES.filter((role) => CALLERS.some(({ person }) => TEAM_ROLES[person] === role));

export async function credentialOf({ person, kind, scope }, scene) {
  return CREDENTIALS[kind]({ user: person && (await scene.person(person)), scope, scene });
}

const SESSIONS = ["JWT", "cookie"];
const UNRESTRICTED_KEYS = ["key", "team's key"];
const EVERY_KEY = [...UNRESTRICTED_KEYS, "restricted key"];

/**
 * An operation that verifies a credential decides for itself which kinds it takes, so each is listed here. A new one
 * fails its test until it is.
 */
const KINDS_VERIFIED = {
  "GET /api/me": [...EVERY_KEY, "token", ...SESSIONS],
  "GET /me": [...EVERY_KEY, "token", ...SESSIONS],
  // It takes keys of the data space, and these are all of the main one.
  "GET /v1/me": SESSIONS,
  "GET /api/whoami": [...EVERY_KEY, "token", "JWT"],
  "POST /api/tokens": [...EVERY_KEY, ...SESSIONS],
  "DELETE /api/keys/self": EVERY_KEY,
  "GET /api/auth/forward": [...EVERY_KEY, "token"],
  "GET /api/auth/forward/{needs}": [...EVERY_KEY, "token"],
  // None of the restricted keys here has the scope `mcp`.
  "POST /mcp": [...UNRESTRICTED_KEYS, "token"],
  "POST /api/mcp": [...UNRESTRICTED_KEYS, "token"],
};

/** Whether the operation takes a credential of this kind, whoever's it is. */
function takesCredential({ route, access }, { kind, scope }) {
  const isRead = splitRoute(route).method === "GET";
  if (SESSIONS.includes(kind)) return true;
  if (kind === "read-only session") return isRead;
  if (kind === "key") return access.who !== "user";
  if (kind === "team's key") return isRead && access.orAnyKey === true;
  if (kind !== "restricted key") return false;
  if (access.orAnyKey) return isRead && scope === "keys:read";
  return scope === access.orScope || (access.who === "admin" && isRead && scope === "admin:read");
}

/** "let in", "not found" for one who may not learn that a thing exists, or "kept out" by any refusal. */
export function expectedOutcome(operation, caller) {
  const { route, access } = operation;
  const letInIf = (condition) => (condition ? "let in" : "kept out");
  if (access.who === "anyone") return "let in";
  if (access.who === "service") return letInIf(caller.kind === "service token");
  if (access.who === "key" || access.who === "caller") {
    if (!KINDS_VERIFIED[route]) throw new Error(`${route}: say in KINDS_VERIFIED, in callers.ts, what it takes`);
    return letInIf(KINDS_VERIFIED[route].includes(caller.kind));
  }
  if (!takesCredential(operation, caller)) return "kept out";
  if (access.who === "admin") return letInIf(caller.person === "admin");
  if (access.who === "member") {
    const role = TEAM_ROLES[caller.person];
    return role ? letInIf(!access.power || may(role, access.power)) : "not found";
  }
  const namesOwnersThing = paramNamesOf(route).length > 0;
  return namesOwnersThing && caller.person !== "owner" ? "not found" : "let in";
}
