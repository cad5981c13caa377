import { v7 } from "uuid";
import { shared } from "@/lib/base/per-thread";
import { createSigner } from "@/lib/base/sign";
import type { Quota } from "@/supabase/schema/base";
import type { LiveKey } from "./live-key";
import type { Spending } from "./spending";

export const RECEIPT_HOURS = 24;

/** A receipt holds all that its settlement needs, so an estimate writes no row of its own. */
type Receipt = [
  id: string,
  spentAtMs: number,
  accountId: string,
  keyId: string | null,
  estimate: number,
  creditsSpent: number,
  period: number | null,
  line: [counterId: string, quota: Quota] | null,
];

export type Claim = { receipt: Receipt; cost: number };

/** One of the results of `keyward.settle`. Null if the receipt has run out. */
export type Corrected =
  | [
      cost: number,
      keyUsed: number | null,
      quota: Quota | null,
      refillDay: number | null,
      used: number | null,
      credits: number | null,
    ]
  | null;

const receipts = shared("receipts", () => createSigner<Receipt>("receipt"));

export function writeReceipt(
  accountId: string,
  key: LiveKey | undefined,
  estimate: number,
  { spentAtMs, creditsSpent, period }: Omit<Spending, "code">,
): string {
  const line: Receipt[7] = key?.quota ? [key.lineageId, key.quota] : null;
  const id = v7({ msecs: spentAtMs });
  return receipts().sign([id, spentAtMs, accountId, key?.id ?? null, estimate, creditsSpent, period, line]);
}

export function readReceipt(text: string): Receipt | undefined {
  return receipts().open(text);
}

/** The quota that the key had at the estimate. */
export function keyQuotaOf(receipt: Receipt): Quota | null {
  return receipt[7]?.[1] ?? null;
}

/** As an element of an array of `keyward.claim`. */
export function claimLiteral({ receipt, cost }: Claim): string {
  const [id, spentAtMs, accountId, keyId, estimate, creditsSpent, period, line] = receipt;
  const times = [spentAtMs, spentAtMs + RECEIPT_HOURS * 3_600_000].map((ms) => new Date(ms).toISOString());
  return `"(${[id, ...times, accountId, keyId, estimate, creditsSpent, period, line?.[0], line?.[1].refill, cost].join()})"`;
}
