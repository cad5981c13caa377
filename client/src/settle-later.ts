import { KeywardError } from "./error.js";
import { createSettlementRetrier, type SettleThroughOutage } from "./settlement-retries.js";

/** Whether Keyward failed or could not be reached. */
function isOutage(error: unknown): boolean {
  if (!(error instanceof KeywardError)) return false;
  return (error.status ?? 0) >= 500 || error.code === "timeout" || error.code === "network";
}

export const settleThroughOutage: SettleThroughOutage = createSettlementRetrier(isOutage);
