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
import type { LiveKey } from "@/lib/verification/live-key";
import type { Identity } from "./identify";

/**
 * Who is calling, whichever credential they used. It holds no secret. Fields that came after release 0.1.0 are always
 * set, and optional only so that code which makes a caller of its own still compiles.
 */
export type Caller = {
  /** The account's id. For a Supabase user it is their user id, and for a team's key the team's. */
  id: string;
  email: string | null;
  /** The email, a wallet's address or a service account's name. */
  label: string;
  externalId: string | null;
  /** False for a short-lived token, and for a narrow admin key, which has `adminScopes` instead. */
  isAdmin: boolean;
  adminScopes?: string[];
  via: "key" | "session" | "oauth";
  credential: Credential;
  /** Someone else is signed in as this user, as Clerk lets support staff do. */
  impersonated?: boolean;
  /** A session from a portal link that may only look. */
  readOnly?: boolean;
  /**
   * The key that was presented, or that a user or an OAuth grant acts through. `isToken` if a short-lived token
   * stood for it. Such a token and a team's key are `callsOnly`: they manage nothing, not even to read.
   */
  key:
    | (Pick<LiveKey, "id" | "name" | "keyPrefix" | "space" | "metadata"> &
        Partial<Pick<LiveKey, "scopes" | "createdBy">> & {
          restricted: boolean;
          isToken?: boolean;
          callsOnly?: boolean;
        })
    | null;
  /** What the key and the account both allow. Null allows everything. */
  scopes: Scopes;
  /** Only admins can write this and the next two, whereas a key's metadata is its owner's. */
  plan?: PlanRef | null;
  accountMetadata?: Record<string, unknown> | null;
  /** What this request left. Null until the account's first grant. */
  credits?: number | null;
  ip: string | null;
  requestId: string;
};

export type CallerHandler<Params, More = object> = (
  request: Request,
  context: { caller: Caller; params: Params } & More,
) => Response | Promise<Response>;

/** `credits` is what this request left of the account's credits. */
export function toCaller(
  { credential, account, key, impersonated = false, readOnly = false }: Identity,
  { ip, requestId }: Exchange,
  credits: number | null = account.credits,
): Caller {
  const isByKey = credential === "key" || credential === "oauth";
  const isToken = key?.standIn?.kind === "token";
  const isAdmin = account.isAdmin && !isToken;
  const narrow = key?.scopes && isByKey ? adminScopes().filter((scope) => key.scopes?.includes(scope)) : [];
  return {
    id: account.id,
    email: account.email,
    label: accountLabel(account),
    externalId: account.externalId,
    isAdmin: isAdmin && narrow.length === 0,
    adminScopes: isAdmin ? narrow : [],
    via: isByKey ? credential : "session",
    credential,
    impersonated,
    readOnly,
    key: key
      ? {
          id: key.id,
          name: key.name,
          keyPrefix: key.keyPrefix,
          space: key.space,
          // Copies, since a handler may change them and the row is remembered.
          metadata: key.metadata && structuredClone(key.metadata),
          scopes: key.scopes?.slice() ?? null,
          createdBy: key.createdBy,
          restricted: isRestricted(key),
          isToken,
          callsOnly: isToken || isOfTeam(key),
        }
      : null,
    scopes: scopesInForce(account, key)?.slice() ?? null,
    plan: account.plan && structuredClone(account.plan),
    accountMetadata: account.metadata && structuredClone(account.metadata),
    credits,
    ip,
    requestId,
  };
}

export function requireNoToken({ key }: Caller): void {
  if (key?.isToken) throw new ApiError("restricted_key", "a short-lived token can only call the API");
}

/** The caller as one who changes their own account or, for an admin, `accountId`. */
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

export function describeCaller({ id, email, via, key }: Caller): z.output<typeof meSchema> {
  return { id, email, via, key: key && { id: key.id, name: key.name, keyPrefix: key.keyPrefix } };
}
