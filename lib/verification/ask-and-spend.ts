// The call of `keyward.ask_and_spend`, in supabase/sql/spending.sql. The function takes a batch as parallel arrays and
// answers in arrays, since that is cheap for both sides. This is the only file that knows their names and positions.
import { onlyRow } from "@/lib/db/client";
import type { Quota } from "@/supabase/schema/base";
import { type ChangeReport, type ChangeReportJson, type Checkpoint, toChangeReport } from "./changes";
import { verificationQuery } from "./pool";
import { type Claim, type ClaimResult, RECEIPT_HOURS } from "./receipt";
import { type Charge, type ChargeResult, type CounterReading, type LimitedCounter, rateCost } from "./spending";

type Batch = { checkpoint: Checkpoint; charges: Charge[]; claims: Claim[] };

type BatchResult = {
  /** The database's time when it looked for changes, which was before it waited for any lock. */
  askedAtMs: number;
  changes: ChangeReport;
  /** The database's time once it held the counters' locks. */
  spentAtMs: number;
  /** One for each charge. It is undefined if the charge's remembered row was stale, and nothing was spent. */
  charges: (ChargeResult | undefined)[];
  /** One for each claim. It is undefined if the receipt was too old to settle. */
  claims: (ClaimResult | undefined)[];
};

/** A value is written into an SQL literal as it is. So a string must be one that Keyward made, such as an id. */
type Value = string | number | boolean | null | undefined;

type Argument = { type: string; textOf(batch: Batch): string };

const HOUR_MS = 3_600_000;

/** The fields of the type `keyward.claim`, in its order. */
export const CLAIM_FIELDS: Record<string, (claim: Claim) => Value> = {
  id: ({ receipt }) => receipt.id,
  spent_at: ({ receipt }) => new Date(receipt.spentAtMs).toISOString(),
  good_until: ({ receipt }) => new Date(receipt.spentAtMs + RECEIPT_HOURS * HOUR_MS).toISOString(),
  account_id: ({ receipt }) => receipt.accountId,
  key_id: ({ receipt }) => receipt.keyId,
  estimate: ({ receipt }) => receipt.estimate,
  credits_spent: ({ receipt }) => receipt.creditsSpent,
  period: ({ receipt }) => receipt.quotaPeriod,
  // These two are the key's counter, and the refill of the key's quota.
  line_id: ({ receipt }) => receipt.keyCounterId,
  line_refill: ({ receipt }) => receipt.keyQuota?.refill,
  cost: ({ cost }) => cost,
};

/**
 * The function's parameters, each with what is sent for it. They are passed by name, so their order here does not
 * matter. Their names are fixed, since Postgres renames a parameter only by dropping the function under running instances.
 */
const ARGUMENTS: Record<string, Argument> = {
  seen_place: { type: "text", textOf: ({ checkpoint }) => checkpoint.snapshot },
  seen_run: { type: "text", textOf: ({ checkpoint }) => checkpoint.serverStart },
  seen_triggers: { type: "text", textOf: ({ checkpoint }) => checkpoint.triggerVersions },

  key_ids: forEachCharge("text", ({ key }) => key?.id),
  account_ids: forEachCharge("text", ({ account }) => account.id),
  holder_ids: forEachCharge("text", ({ key }) => key?.holderId),
  // Null tells the function that the row needs no confirming.
  good_until_ms: forEachCharge("float8", ({ key, isRemembered }) => (isRemembered ? key?.goodUntilMs : null)),
  costs: forEachCharge("bigint", ({ cost }) => cost),
  billed: forEachCharge("boolean", ({ isJournalled }) => isJournalled),
  estimates: forEachCharge("boolean", ({ isEstimate }) => isEstimate),
  // How many elements of the arrays below belong to each charge.
  sizes: forEachCharge("int", ({ counters }) => counters.length),

  counter_ids: forEachCounter("text", ({ id }) => id),
  rate_limits: forEachCounter("bigint", ({ rateLimit }) => rateLimit?.limit),
  window_seconds: forEachCounter("int", ({ rateLimit }) => rateLimit?.windowSeconds),
  rate_costs: forEachCounter("bigint", (counter, { cost }) => rateCost(counter, cost)),
  quota_limits: forEachCounter("bigint", ({ quota }) => quota?.limit),
  refills: forEachCounter("text", ({ quota }) => quota?.refill),
  // The function tells an account's counter from a key's by its having a refill day.
  refill_days: forEachCounter("int", ({ owner }, { account }) => (owner === "key" ? null : (account.refillDay ?? 1))),

  claims: { type: "keyward.claim[]", textOf: ({ claims }) => `{${claims.map(claimLiteral).join()}}` },
};

/** An array with an element for each charge. */
function forEachCharge(elementType: string, pick: (charge: Charge) => Value): Argument {
  return {
    type: `${elementType}[]`,
    textOf: ({ charges }) => `{${charges.map((charge) => pick(charge) ?? "null").join()}}`,
  };
}

/** An array with an element for each counter of the first charge, then for each of the second, and so on. */
function forEachCounter(elementType: string, pick: (counter: LimitedCounter, charge: Charge) => Value): Argument {
  function textOf({ charges }: Batch): string {
    const elements: Value[] = [];
    for (const charge of charges) {
      for (const counter of charge.counters) elements.push(pick(counter, charge) ?? "null");
    }
    return `{${elements.join()}}`;
  }
  return { type: `${elementType}[]`, textOf };
}

/** In the literal of a composite type, a null is an empty field, which is how `join` writes it. */
function claimLiteral(claim: Claim): string {
  const fields = Object.values(CLAIM_FIELDS).map((pick) => pick(claim));
  return `"(${fields.join()})"`;
}

// Each value is sent as text and cast in SQL, so that the driver passes it on unchanged.
const NAMED_ARGUMENTS = Object.entries(ARGUMENTS).map(
  ([name, { type }], index) => `${name} => $${index + 1}::text::${type}`,
);
const STATEMENT = `select keyward.ask_and_spend(${NAMED_ARGUMENTS.join(", ")})`;

type ClaimResultJson = [
  settledCost: number,
  keyQuotaUsed: number | null,
  accountQuota: Quota | null,
  refillDay: number | null,
  accountQuotaUsed: number | null,
  credits: number | null,
];

type BatchResultJson = [
  askedAtMs: number,
  changes: ChangeReportJson,
  spentAtMs: number,
  /** For each charge, its outcome and then, unless that is `STALE`, six numbers for each of its counters. */
  chargeNumbers: (number | null)[],
  claims: (ClaimResultJson | null)[] | null,
];

/** A charge's outcome is one of these, or 0 for a refusal. */
const ADMITTED = 1;
const STALE = 2;

/** Asks what has changed, settles the claims and decides the charges in order, all in one transaction. */
export async function askAndSpend(batch: Batch, timeoutMs: number): Promise<BatchResult> {
  const values = Object.values(ARGUMENTS).map((argument) => argument.textOf(batch));
  const [json] = onlyRow(await verificationQuery<[BatchResultJson]>(STATEMENT, values, timeoutMs));
  const [askedAtMs, changes, spentAtMs, chargeNumbers, claims] = json;
  return {
    askedAtMs,
    changes: toChangeReport(changes),
    spentAtMs,
    charges: toChargeResults(batch.charges, chargeNumbers),
    claims: claims?.map(toClaimResult) ?? [],
  };
}

function toChargeResults(charges: Charge[], numbers: (number | null)[]): (ChargeResult | undefined)[] {
  let position = 0;
  function nextNumber(): number | null {
    return numbers[position++] ?? null;
  }
  function nextReading(): CounterReading {
    return {
      rateUsed: nextNumber(),
      windowStartMs: nextNumber(),
      quotaUsed: nextNumber(),
      quotaPeriod: nextNumber(),
      credits: nextNumber(),
      creditsSpent: nextNumber(),
    };
  }
  return charges.map((charge) => {
    const outcome = nextNumber();
    if (outcome === STALE) return undefined;
    return { isAdmitted: outcome === ADMITTED, readings: charge.counters.map(nextReading) };
  });
}

function toClaimResult(json: ClaimResultJson | null): ClaimResult | undefined {
  if (!json) return undefined;
  const [settledCost, keyQuotaUsed, accountQuota, refillDay, accountQuotaUsed, credits] = json;
  return { settledCost, keyQuotaUsed, accountQuota, refillDay, accountQuotaUsed, credits };
}
