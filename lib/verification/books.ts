// The books are the counters of rate limits, quotas and credits, and the journal of billed units. Requests and
// settlements that arrive together change them in one statement, and so share one commit.
import { perThread } from "@/lib/base/per-thread";
import { askAndSpend } from "./ask-and-spend";
import { batched } from "./batch";
import { memory } from "./memory";
import type { Claim, ClaimResult } from "./receipt";
import { type Charge, toVerdict, type Verdict } from "./spending";

type Entry = Charge | Claim;
type SettledClaim = ClaimResult & { settledAtMs: number };

// Only one statement is under way at a time. A second would mostly wait for the first one's row locks, and cost
// another commit.
const addToBatch = perThread("books", () => batched({ maxStatements: 1, sendAtSize: 16 }, writeBatch));

/**
 * Spends from all of the charge's counters, or refuses and spends from none. It is exact across instances, and has been
 * committed when it returns. If the key's row was remembered and turns out stale, it spends nothing and returns undefined.
 */
export function spend(charge: Charge, deadline?: number): Promise<Verdict | undefined> {
  return addToBatch()(charge, deadline) as Promise<Verdict | undefined>;
}

/** Applies a claim, unless its receipt has been settled before. Returns undefined if the receipt is too old. */
export function applyClaim(claim: Claim): Promise<SettledClaim | undefined> {
  return addToBatch()(claim) as Promise<SettledClaim | undefined>;
}

/** Answers each entry, in order. */
async function writeBatch(entries: Entry[], timeoutMs: number): Promise<(Verdict | SettledClaim | undefined)[]> {
  const claims = entries.filter(isClaim);
  const charges = entries.filter((entry): entry is Charge => !isClaim(entry) && !isKnownToBeStale(entry));
  if (charges.length === 0 && claims.length === 0) return entries.map(() => undefined);

  const result = await askAndSpend({ checkpoint: memory().checkpoint(), charges, claims }, timeoutMs);
  memory().learn(result.askedAtMs, result.changes);

  let nextClaim = 0;
  let nextCharge = 0;
  return entries.map((entry) => {
    if (isClaim(entry)) {
      const claimResult = result.claims[nextClaim++];
      return claimResult && { ...claimResult, settledAtMs: result.spentAtMs };
    }
    // `charges` is in the order of `entries`, less those that were known to be stale.
    const wasSent = entry === charges[nextCharge];
    if (!wasSent) return undefined;
    const chargeResult = result.charges[nextCharge++];
    return chargeResult && toVerdict(entry, chargeResult, result.spentAtMs);
  });
}

function isClaim(entry: Entry): entry is Claim {
  return "receipt" in entry;
}

/**
 * A change to the key may have been reported while the charge waited for its batch. The statement looks only for
 * changes since that report, so it would miss this one and spend. Such a charge is not sent.
 */
function isKnownToBeStale({ key, isRemembered }: Charge): boolean {
  return isRemembered && key !== undefined && !memory().isFresh(key);
}
