import type { Keyward } from "./client.js";
import { settleThroughOutage } from "./settle-later.js";
import type { VerifiedKey } from "./types.js";

/** What the middleware hands a handler. */
export type GuardedKey = VerifiedKey & {
  /**
   * With the option `settle`, reports the request's true cost, at any time, also after its response. It never rejects,
   * so it need not be awaited: it resolves to whether the cost stands, and tells `onError` why not. In an outage it
   * resolves to false, and goes on trying.
   */
  settle(cost: number): Promise<boolean>;
};

export type Admitted = {
  key: GuardedKey;
  /** Does nothing if there is no estimate, or a cost has been reported. */
  settleUnlessReported(cost: number): Promise<unknown>;
  /** The same, at a cost of 0. */
  refund(): Promise<unknown>;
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
  // Not enumerable, so that the key can still be cloned, and sent to its holder without giving them these.
  const key = Object.defineProperties(verified, {
    settle: { value: report },
    receipt: { value: receipt },
    supabaseToken: { value: supabaseToken },
  }) as GuardedKey;
  const settleUnlessReported = async (cost: number): Promise<unknown> => receipt && !isReported && report(cost);
  return { key, settleUnlessReported, refund: () => settleUnlessReported(0) };
}
