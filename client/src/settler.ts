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

/** `refund` gives the estimate back, unless there is none or a cost has been reported. */
export type Admitted = { key: GuardedKey; refund(): Promise<unknown> };

export function admit(
  keyward: Keyward,
  { receipt, supabaseToken, ...verified }: VerifiedKey,
  onError: (error: unknown) => void,
): Admitted {
  let isReported = false;
  const settle: GuardedKey["settle"] = async (cost) => {
    isReported = true;
    try {
      if (!receipt) throw new TypeError("settle needs the option settle: true");
      await settleThroughOutage(() => keyward.settle({ receipt, cost }), onError);
      return true;
    } catch (error) {
      onError(error);
      return false;
    }
  };
  // Not enumerable, so that the key can still be cloned, and sent to its holder without giving them these.
  const key = Object.defineProperties(verified, {
    settle: { value: settle },
    receipt: { value: receipt },
    supabaseToken: { value: supabaseToken },
  }) as GuardedKey;
  return { key, refund: async () => receipt && !isReported && settle(0) };
}
