import { ApiError } from "@/lib/base/errors";
import { type Allowance, quotaAllowance, tighter } from "./allowance";
import { correct } from "./books";
import { scheduleFlush } from "./count";
import { keyQuotaOf, RECEIPT_HOURS, readReceipt } from "./receipt";

export type Settlement = { cost: number; quota: Allowance | null; credits: number | null };

/** Corrects quotas, credits and units from a receipt's estimate to `cost`. It applies once, so it is safe to repeat. */
export async function settle(text: string, cost: number): Promise<Settlement> {
  const receipt = readReceipt(text);
  if (!receipt) throw new ApiError("invalid_receipt", "receipt: is not one that this server issued");
  const [nowMs, books] = await correct({ receipt, cost });
  scheduleFlush();
  if (!books)
    throw new ApiError("expired", `receipt: is over ${RECEIPT_HOURS} hours old, and can no longer be settled`);
  const [settledCost, keyUsed, quota, refillDay, used, credits] = books;
  if (settledCost !== cost) throw new ApiError("conflict", `receipt: was already settled at a cost of ${settledCost}`);
  const keyQuota = keyQuotaOf(receipt);
  const ofKey = keyQuota && quotaAllowance("key", keyQuota, { used: keyUsed }, nowMs);
  const ofAccount = quota && quotaAllowance("account", quota, { used, refillDay, credits }, nowMs);
  return { cost, quota: tighter(ofKey, ofAccount), credits };
}
