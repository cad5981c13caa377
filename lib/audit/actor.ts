import type { Exchange } from "@/lib/http/exchange";
import type { Role } from "@/lib/policy/roles";

export type Credential = "cookie" | "token" | "clerk" | "wallet" | "portal" | "key" | "oauth";

/** Who is changing an account. For an admin, `id` differs from `accountId`. */
export type Actor = {
  accountId: string;
  id: string | null;
  /** Both are set for a member who acts in the team `accountId`. */
  memberId?: string;
  role?: Role;
  label: string;
  credential: Credential | "none";
  impersonated?: boolean;
  /** The key that authenticated the request, itself or through an OAuth grant. */
  key: { id: string; restricted: boolean; callsOnly?: boolean } | null;
  ip: string | null;
  requestId: string | null;
};

/** An actor with no account: a leak reporter, a CLI that is logging in, or the operator's command line. */
export function outsideActor(accountId: string, label: string, exchange?: Exchange): Actor {
  return {
    accountId,
    id: null,
    label,
    credential: "none",
    key: null,
    ip: exchange?.ip ?? null,
    requestId: exchange?.requestId ?? null,
  };
}
