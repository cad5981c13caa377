import { v7 } from "uuid";
import { ApiError } from "@/lib/base/errors";
import { shared } from "@/lib/base/per-thread";
import { createSigner } from "@/lib/base/sign";
import { onlyRow } from "@/lib/db/client";
import type { Quota } from "@/supabase/schema/base";
import { type Allowance, quotaAllowance, tighter } from "./allowance";
import { batched } from "./batch";
import { scheduleFlush } from "./count";
import type { LiveKey } from "./live-key";
import { verificationQuery } from "./pool";
import type { Spending } from "./spend";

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

type Claim = { receipt: Receipt; cost: number };

/** An entry of the answer of `keyward.settle`. */
type Books = [
  nowMs: number,
  cost: number,
  keyUsed: number | null,
  quota: Quota | null,
  refillDay: number | null,
  used: number | null,
  credits: number | null,
];

export type Settlement = { cost: number; quota: Allowance | null; credits: number | null };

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

/** As `keyward.claim`. Every field is Keyward's own, and needs no quoting. */
function claimLiteral({ receipt: [id, spentAtMs, accountId, keyId, ...rest], cost }: Claim): string {
  const [estimate, creditsSpent, period, line] = rest;
  const fields = [id, new Date(spentAtMs).toISOString(), accountId, keyId, estimate, creditsSpent, period];
  return `"(${[...fields, line?.[0], line?.[1].refill, cost].join()})"`;
}

async function settleBatch(claims: Claim[], timeoutMs: number): Promise<(Books | null)[]> {
  const statement = `select keyward.settle($1::text::keyward.claim[], interval '${RECEIPT_HOURS} hours')`;
  const [books] = onlyRow(
    await verificationQuery<[(Books | null)[]]>(statement, [`{${claims.map(claimLiteral)}}`], timeoutMs),
  );
  scheduleFlush();
  return books;
}

const settleInBatch = shared("settling", () => batched({ lanes: 1, leaveAt: 16 }, settleBatch));

/** Corrects quotas, credits and units from a receipt's estimate to `cost`. It applies once, so it is safe to repeat. */
export async function settle(text: string, cost: number): Promise<Settlement> {
  const receipt = receipts().open(text);
  if (!receipt) throw new ApiError("invalid_receipt", "receipt: is not one that this server issued");
  const books = await settleInBatch()({ receipt, cost });
  if (!books)
    throw new ApiError("expired", `receipt: is over ${RECEIPT_HOURS} hours old, and can no longer be settled`);
  const [nowMs, settledCost, keyUsed, quota, refillDay, used, credits] = books;
  if (settledCost !== cost) throw new ApiError("conflict", `receipt: was already settled at a cost of ${settledCost}`);
  const line = receipt[7];
  const ofKey = line && quotaAllowance("key", line[1], { used: keyUsed }, nowMs);
  const ofAccount = quota && quotaAllowance("account", quota, { used, refillDay, credits }, nowMs);
  return { cost, quota: tighter(ofKey, ofAccount), credits };
}
