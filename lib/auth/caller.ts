// Step 5 of `authenticate`: the caller that a handler is given.
import { z } from "zod";
import { accountLabel } from "@/lib/accounts/account";
import type { Actor, Credential } from "@/lib/audit/actor";
import { ApiError } from "@/lib/base/errors";
import type { Exchange } from "@/lib/http/exchange";
import { isRestricted } from "@/lib/policy/restricted";
import { isOfTeam } from "@/lib/policy/roles";
import { adminScopes, type Scopes } from "@/lib/policy/scopes";
import type { PlanRef } from "@/lib/policy/view";
import { scopesInForce } from "@/lib/verification/decide";
import type { KeyRow } from "@/lib/verification/key-row";
import type { Identity } from "./identify";

/**
 * Who is calling, whichever credential they used. It holds no secret. Keyward sets every field. Those that came after
 * release 0.1.0 are optional only so that code which builds its own caller still compiles.
 */
export type Caller = {
  /** The account's id. For a Supabase user it is their user id, and for a team's key the team's. */
  id: string;
  email: string | null;
  /** The email, a wallet's address or a service account's name. */
  label: string;
  externalId: string | null;
  /**
   * Whether the account is an admin's. It is false for a short-lived token, and for a key with `admin:` scopes, which
   * `adminScopes` lists. It is true for an admin's other restricted keys, so check `key.restricted` before granting more.
   */
  isAdmin: boolean;
  adminScopes?: string[];
  /** The broad kind of credential. `session` is every kind that a signed-in user has. */
  via: "key" | "session" | "oauth";
  /** The exact kind of credential. */
  credential: Credential;
  /** True if someone else is signed in as this user, as Clerk lets support staff do. */
  impersonated?: boolean;
  /** True for a session that began with a read-only portal link. */
  readOnly?: boolean;
  /**
   * The key that was sent, or that a user or an OAuth grant acts through. `isToken` is true if a short-lived token was
   * sent in its place. `callsOnly` is true for such a token and for a team's key: they may call the operator's API, but
   * may neither read nor change keys and accounts.
   */
  key:
    | (Pick<KeyRow, "id" | "name" | "keyPrefix" | "space" | "metadata"> &
        Partial<Pick<KeyRow, "scopes" | "createdBy">> & {
          restricted: boolean;
          isToken?: boolean;
          callsOnly?: boolean;
        })
    | null;
  /** The scopes that both the key and the account have. Null means all scopes. */
  scopes: Scopes;
  /** Only admins can set `plan`, `accountMetadata` and `credits`. A key's `metadata` is set by its owner. */
  plan?: PlanRef | null;
  accountMetadata?: Record<string, unknown> | null;
  /** The account's credits after this request. Null if it has never been granted any. */
  credits?: number | null;
  ip: string | null;
  requestId: string;
};

export type CallerHandler<Params, More = object> = (
  request: Request,
  context: { caller: Caller; params: Params } & More,
) => Response | Promise<Response>;

/**
 * Builds the caller. Pass `credits` if the request may have spent some, since the identity's balance is from before.
 */
export function toCaller(
  { credential, account, key, impersonated = false, readOnly = false }: Identity,
  { ip, requestId }: Exchange,
  credits: number | null = account.credits,
): Caller {
  const isByKey = credential === "key" || credential === "oauth";
  const isToken = key?.standIn?.kind === "token";
  const isAdmin = account.isAdmin && !isToken;
  const keyAdminScopes = key && isByKey ? adminScopesOf(key) : [];
  // Lists and objects are copied, because a handler may change them, and other requests share the rows that they are from.
  return {
    id: account.id,
    email: account.email,
    label: accountLabel(account),
    externalId: account.externalId,
    isAdmin: isAdmin && keyAdminScopes.length === 0,
    adminScopes: isAdmin ? keyAdminScopes : [],
    via: isByKey ? credential : "session",
    credential,
    impersonated,
    readOnly,
    key: key ? toCallerKey(key, isToken) : null,
    scopes: scopesInForce(account, key)?.slice() ?? null,
    plan: account.plan && structuredClone(account.plan),
    accountMetadata: account.metadata && structuredClone(account.metadata),
    credits,
    ip,
    requestId,
  };
}

function adminScopesOf({ scopes }: KeyRow): string[] {
  return scopes ? adminScopes().filter((scope) => scopes.includes(scope)) : [];
}

function toCallerKey(key: KeyRow, isToken: boolean): Caller["key"] {
  return {
    id: key.id,
    name: key.name,
    keyPrefix: key.keyPrefix,
    space: key.space,
    metadata: key.metadata && structuredClone(key.metadata),
    scopes: key.scopes?.slice() ?? null,
    createdBy: key.createdBy,
    restricted: isRestricted(key),
    isToken,
    callsOnly: isToken || isOfTeam(key),
  };
}

/** Refuses a short-lived token. It is for calling the operator's API, and may manage nothing. */
export function requireNoShortLivedToken({ key }: Caller): void {
  if (key?.isToken) throw new ApiError("restricted_key", "a short-lived token can only call the API");
}

/**
 * Turns the caller into the `Actor` that functions which change an account take, and that the audit log names. The
 * account is the caller's own, unless an admin passes another `accountId`.
 */
export function actorOf(caller: Caller, accountId: string = caller.id): Actor {
  const { id, credential, impersonated, ip, requestId } = caller;
  const label = impersonated ? `${caller.label} (impersonated)` : caller.label;
  return {
    accountId,
    id,
    label,
    credential,
    impersonated,
    key: caller.via === "session" ? null : caller.key,
    ip,
    requestId,
  };
}

export const meSchema = z
  .object({
    id: z.uuid(),
    email: z.string().nullable(),
    via: z.enum(["key", "session", "oauth"]),
    key: z.object({ id: z.string(), name: z.string(), keyPrefix: z.string() }).nullable(),
  })
  .meta({ id: "Me" });

/** What `/api/me` and its like answer with. */
export function describeCaller({ id, email, via, key }: Caller): z.output<typeof meSchema> {
  return { id, email, via, key: key && { id: key.id, name: key.name, keyPrefix: key.keyPrefix } };
}
