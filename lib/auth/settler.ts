import { log } from "@/lib/base/log";
import { costSchema } from "@/lib/policy/schemas";
import { settle } from "@/lib/verification/settle";
import { settleThroughOutage } from "./settle-later";

/**
 * Reports a request's true cost, at any time, also after its response. It never rejects, so it need not be awaited:
 * it resolves to whether the cost stands, and logs why not. In an outage it resolves to false, and goes on trying.
 */
export type Settle = (cost: number) => Promise<boolean>;

export function requireCost(cost: unknown): number {
  if (costSchema.safeParse(cost).success) return cost as number;
  throw new RangeError("withAuth: cost must be a whole number from 0");
}

/** `refund` gives the estimate back, unless a cost has been reported. */
export function createSettler(
  receipt: string | undefined,
  requestId: string,
): { settle: Settle; refund(): Promise<unknown> } {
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
  return { settle: report, refund: async () => receipt && !isReported && report(0) };
}
