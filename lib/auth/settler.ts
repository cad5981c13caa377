import { log } from "@/lib/base/log";
import { costSchema } from "@/lib/policy/schemas";
import { settle } from "@/lib/verification/settle";
import { settleThroughOutage } from "./settle-later";

/**
 * Reports a request's true cost. It may be called at any time, even after the response. It never rejects, so it need
 * not be awaited. It resolves to whether the cost was recorded, and logs the reason if not. In an outage it resolves to
 * false, and keeps trying in the background.
 */
export type Settle = (cost: number) => Promise<boolean>;

export function requireCost(cost: unknown): number {
  if (costSchema.safeParse(cost).success) return cost as number;
  throw new RangeError("withAuth: cost must be a whole number from 0");
}

/**
 * Returns the two ways to close a request's estimate: `settle`, for the handler, and `refund`, which settles at a cost
 * of 0 unless the handler has already reported one.
 */
export function createSettler(
  receipt: string | undefined,
  requestId: string,
): { settle: Settle; refund(): Promise<void> } {
  let isReported = false;
  const onError = (error: unknown): void => log().error({ requestId, error }, "could not settle a request");
  const report: Settle = async (cost) => {
    isReported = true;
    try {
      if (!receipt) throw new TypeError("withAuth: settle needs the option settle: true, on a metered route");
      requireCost(cost);
      await settleThroughOutage(() => settle(receipt, cost), onError);
      return true;
    } catch (error) {
      onError(error);
      return false;
    }
  };
  async function refund(): Promise<void> {
    if (receipt && !isReported) await report(0);
  }
  return { settle: report, refund };
}
