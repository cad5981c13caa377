// A request whose cost is an estimate gets a receipt, which is later settled at the true cost. The receipt is signed and
// holds all that its settlement needs, so Keyward stores no receipt until it is settled. One that never is leaves its
// estimate standing.
import { v7 } from "uuid";
import { perThread } from "@/lib/base/per-thread";
import { createSigner } from "@/lib/base/sign";
import type { Quota } from "@/supabase/schema/base";
import type { KeyRow } from "./key-row";
import type { Verdict } from "./spending";

/** For how long a receipt can be settled. */
export const RECEIPT_HOURS = 24;

type Receipt = {
  id: string;
  spentAtMs: number;
  accountId: string;
  keyId: string | null;
  estimate: number;
  /** How much of the estimate credits paid. A refund goes back to credits first. */
  creditsSpent: number;
  /** Which period the account's quota was in, as its counter numbers them. A later period gets no refund. */
  quotaPeriod: number | null;
  /** These two are set if the key had a quota of its own at the time. */
  keyCounterId: string | null;
  keyQuota: Quota | null;
};

/** A request to settle: a receipt, and the true cost. In SQL it is a `keyward.claim`. It has nothing to do with a JWT's claims. */
export type Claim = { receipt: Receipt; cost: number };

/** How the books stand after a claim. */
export type ClaimResult = {
  /** The cost at which the receipt is settled. It is not the claim's if an earlier claim settled it at another. */
  settledCost: number;
  keyQuotaUsed: number | null;
  accountQuota: Quota | null;
  refillDay: number | null;
  accountQuotaUsed: number | null;
  credits: number | null;
};

/** What is signed. Instances of other releases write and read these positions too, so they cannot move. */
type SignedReceipt = [
  id: string,
  spentAtMs: number,
  accountId: string,
  keyId: string | null,
  estimate: number,
  creditsSpent: number,
  quotaPeriod: number | null,
  keyCounter: [id: string, quota: Quota] | null,
];

const signer = perThread("receipts", () => createSigner<SignedReceipt>("receipt"));

export function writeReceipt(
  accountId: string,
  key: KeyRow | undefined,
  estimate: number,
  { spentAtMs, creditsSpent, quotaPeriod }: Verdict,
): string {
  return signer().sign([
    v7({ msecs: spentAtMs }),
    spentAtMs,
    accountId,
    key?.id ?? null,
    estimate,
    creditsSpent,
    quotaPeriod,
    key?.quota ? [key.lineageId, key.quota] : null,
  ]);
}

/** Undefined for anything but a receipt that this installation signed, however old. */
export function readReceipt(text: string): Receipt | undefined {
  const signed = signer().open(text);
  if (!signed) return undefined;
  const [id, spentAtMs, accountId, keyId, estimate, creditsSpent, quotaPeriod, keyCounter] = signed;
  const [keyCounterId = null, keyQuota = null] = keyCounter ?? [];
  return { id, spentAtMs, accountId, keyId, estimate, creditsSpent, quotaPeriod, keyCounterId, keyQuota };
}
