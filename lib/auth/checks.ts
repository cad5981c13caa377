// Step 3 of `authenticate`: whether this kind of credential may make this kind of request.
import { ApiError } from "@/lib/base/errors";
import type { Exchange } from "@/lib/http/exchange";
import { requireOwnOrigin } from "@/lib/http/origin";
import { isLive } from "@/lib/verification/decide";
import { invalidCredential } from "@/lib/verification/presented";
import type { SentCredential } from "./credential";
import type { Identity } from "./identify";

/** Refuses a key. One that no longer works gets the same 401 as anywhere else, and a working one gets a 403. */
export function requireNoKey(credential: SentCredential, { key }: Identity): void {
  if (!key) return;
  if (!isLive(key)) throw invalidCredential(credential);
  throw new ApiError("user_required", "this endpoint requires a signed-in user");
}

/** A browser also sends its cookies for other sites' pages, so a write by cookie must come from one of ours. */
export function requireMayWrite(exchange: Exchange, credential: SentCredential, identity: Identity): void {
  if (credential.kind === "cookie") requireOwnOrigin(exchange.headers);
  requireNotReadOnly(identity);
}

/** Refuses a session that began with a read-only portal link. */
export function requireNotReadOnly({ readOnly }: { readOnly?: boolean }): void {
  if (readOnly) throw new ApiError("read_only", "You can look around here, but not change anything.");
}
