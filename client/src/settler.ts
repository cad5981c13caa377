import type { Keyward } from "./client.js";
import { KeywardError } from "./error.js";
import type { VerifiedKey } from "./types.js";

const RETRY_DELAYS_MS = [250, 1000, 4000];

/** What the middleware hands a handler. */
export type GuardedKey = VerifiedKey & {
  /**
   * With the option `settle`, reports the request's true cost, at any time, also after its response. It never rejects,
   * so it need not be awaited: it resolves to whether the cost stands, and tells `onError` why not.
   */
  settle(cost: number): Promise<boolean>;
};

/** `refund` gives the estimate back, unless there is none or a cost has been reported. */
export type Admitted = { key: GuardedKey; refund(): Promise<unknown> };

function mayPass(error: unknown): boolean {
  return error instanceof KeywardError && ((error.status ?? 0) >= 500 || ["timeout", "network"].includes(error.code));
}

async function settleThroughOutage(keyward: Keyward, receipt: string | undefined, cost: number): Promise<void> {
  if (!receipt) throw new TypeError("settle needs the option settle: true");
  for (let tries = 0; ; tries++) {
    try {
      return void (await keyward.settle({ receipt, cost }));
    } catch (error) {
      const delayMs = RETRY_DELAYS_MS[tries];
      if (!delayMs || !mayPass(error)) throw error;
      await new Promise((resolve) => setTimeout(resolve, delayMs));
    }
  }
}

export function admit(
  keyward: Keyward,
  { receipt, supabaseToken, ...verified }: VerifiedKey,
  onError: (error: unknown) => void,
): Admitted {
  let isReported = false;
  const settle: GuardedKey["settle"] = (cost) => {
    isReported = true;
    return settleThroughOutage(keyward, receipt, cost).then(
      () => true,
      (error) => {
        onError(error);
        return false;
      },
    );
  };
  // Not enumerable, so that the key can still be cloned, and sent to its holder without giving them these.
  const key = Object.defineProperties(verified, {
    settle: { value: settle },
    receipt: { value: receipt },
    supabaseToken: { value: supabaseToken },
  }) as GuardedKey;
  return { key, refund: async () => receipt && !isReported && settle(0) };
}
