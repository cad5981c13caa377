import type { AccountMethodFor } from "./methods.js";

/** The keys of one account: the caller's own, a team's, or for an admin, anyone's. */
export interface AccountKeys extends ReturnType<typeof keyMethods> {}

export function keyMethods(method: AccountMethodFor) {
  return {
    /** The answer's `key` is the secret. It is not shown again. */
    create: method("POST /api/keys"),
    /** Lists the newest first. */
    list: method("GET /api/keys"),
    /** An absent field stays as it is, and null lifts the restriction. */
    update: method("PATCH /api/keys/{keyId}"),
    /** Replaces a key with a new one. The old one goes on working for a grace period. */
    rotate: method("POST /api/keys/{keyId}/rotate"),
    /** This cannot be undone. */
    revoke: method("DELETE /api/keys/{keyId}"),
    usage: method("GET /api/keys/{keyId}/usage"),
  };
}
