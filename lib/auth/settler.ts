import { setTimeout as sleep } from "node:timers/promises";
import { ApiError } from "@/lib/base/errors";
import { log } from "@/lib/base/log";
import { costSchema } from "@/lib/policy/schemas";
import { settle } from "@/lib/verification/settle";

const RETRY_DELAYS_MS = [250, 1000, 4000];

/**
 * Reports a request's true cost, at any time, also after its response. It never rejects, so it need not be awaited:
 * it resolves to whether the cost stands, and logs why not.
 */
export type Settle = (cost: number) => Promise<boolean>;

export function requireCost(cost: unknown): number {
  if (costSchema.safeParse(cost).success) return cost as number;
  throw new RangeError("withAuth: cost must be a whole number from 0");
}

async function settleThroughOutage(receipt: string | undefined, cost: number): Promise<void> {
  if (!receipt) throw new TypeError("withAuth: settle needs the option settle: true, on a metered route");
  requireCost(cost);
  for (let tries = 0; ; tries++) {
    try {
      return void (await settle(receipt, cost));
    } catch (error) {
      const delayMs = RETRY_DELAYS_MS[tries];
      if (!delayMs || !(error instanceof ApiError) || error.status !== 503) throw error;
      await sleep(delayMs);
    }
  }
}

/** `refund` gives the estimate back, unless a cost has been reported. */
export function createSettler(
  receipt: string | undefined,
  requestId: string,
): { settle: Settle; refund(): Promise<unknown> } {
  let isReported = false;
  const report: Settle = (cost) => {
    isReported = true;
    return settleThroughOutage(receipt, cost).then(
      () => true,
      (error) => {
        log().error({ requestId, error }, "could not settle a request");
        return false;
      },
    );
  };
  return { settle: report, refund: async () => receipt && !isReported && report(0) };
}
