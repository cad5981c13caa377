// biome-ignore lint/style/noRestrictedImports: The SDK may not import from lib, so what both need is kept in the SDK.
import { createSettlementRetrier, type SettleThroughOutage } from "@/client/src/settlement-retries";
import { ApiError } from "@/lib/base/errors";
import { perThread } from "@/lib/base/per-thread";

/** Whether Postgres could not be reached. */
function isOutage(error: unknown): boolean {
  return error instanceof ApiError && error.status === 503;
}

/** There is one for the whole thread, so that its bound on waiting settlements holds across all routes. */
const retrier = perThread("settlement-retrier", () => createSettlementRetrier(isOutage));

export const settleThroughOutage: SettleThroughOutage = (attempt, onError) => retrier()(attempt, onError);
