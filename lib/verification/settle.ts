import { fieldError } from "@/lib/base/errors";
import { type Allowance, quotaAllowance, tighter } from "./allowance";
import { applyClaim } from "./books";
import { scheduleFlush } from "./count";
import { RECEIPT_HOURS, readReceipt } from "./receipt";

export type Settlement = { cost: number; quota: Allowance | null; credits: number | null };

/** Corrects quotas, credits and units from a receipt's estimate to `cost`. It applies once, so it is safe to repeat. */
export async function settle(receiptText: string, cost: number): Promise<Settlement> {
  const receipt = readReceipt(receiptText);
  if (!receipt) throw fieldError("invalid_receipt", "receipt", "is not one that this server issued");

  const result = await applyClaim({ receipt, cost });
  // The correction is now in the journal, and a flush is what moves it into the usage tables.
  scheduleFlush();
  if (!result) {
    throw fieldError("expired", "receipt", `is over ${RECEIPT_HOURS} hours old, and can no longer be settled`);
  }
  if (result.settledCost !== cost) {
    throw fieldError("conflict", "receipt", `was already settled at a cost of ${result.settledCost}`);
  }

  const { keyQuota } = receipt;
  const { accountQuota, refillDay, credits, settledAtMs } = result;
  const keyCounter = { quotaUsed: result.keyQuotaUsed, credits: null };
  const accountCounter = { quotaUsed: result.accountQuotaUsed, credits };
  const leftToKey = keyQuota && quotaAllowance("key", keyQuota, null, keyCounter, settledAtMs);
  const leftToAccount = accountQuota && quotaAllowance("account", accountQuota, refillDay, accountCounter, settledAtMs);
  return { cost, quota: tighter(leftToKey, leftToAccount), credits };
}
