import type { Keyward } from "./client.js";
import { settleThroughOutage } from "./settle-later.js";
import type { VerifiedKey } from "./types.js";

/** What the middleware hands a handler. */
export type GuardedKey = VerifiedKey & {
  /**
   * Reports the request's true cost. It needs the option `settle`, and may be called after the response has been sent.
   * It never rejects, so it need not be awaited. It resolves to whether Keyward took the cost, and if not, passes the
   * cause to `onError`. In an outage it resolves to false, and goes on trying in the background.
   */
  settle(cost: number): Promise<boolean>;
};

/** A request whose key passed, with the means to settle its estimate. */
export type Admitted = {
  key: GuardedKey;
  /** Settles at this cost. It does nothing if there is no estimate, or if a cost has been reported already. */
  settleUnlessReported(cost: number): Promise<void>;
  /** Calls `settleUnlessReported` with a cost of 0. */
  refund(): Promise<void>;
};

export function admit(
  keyward: Keyward,
  { receipt, supabaseToken, ...verified }: VerifiedKey,
  onError: (error: unknown) => void,
): Admitted {
  let isReported = false;
  async function report(cost: number): Promise<boolean> {
    try {
      if (!receipt) throw new TypeError("settle needs the option settle: true");
      isReported = true;
      await settleThroughOutage(() => keyward.settle({ receipt, cost }), onError);
      return true;
    } catch (error) {
      onError(error);
      return false;
    }
  }
  // These three are not enumerable. So a handler can clone the key, or send it to its holder, and they are left out.
  const key = Object.defineProperties(verified, {
    settle: { value: report },
    receipt: { value: receipt },
    supabaseToken: { value: supabaseToken },
  }) as GuardedKey;
  async function settleUnlessReported(cost: number): Promise<void> {
    if (receipt && !isReported) await report(cost);
  }
  return { key, settleUnlessReported, refund: () => settleUnlessReported(0) };
}
