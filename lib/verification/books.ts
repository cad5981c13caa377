// The one statement that changes the books. Requests and settlements share it, and so a commit.
import { shared } from "@/lib/base/per-thread";
import { onlyRow } from "@/lib/db/client";
import { batched } from "./batch";
import { memory, type News } from "./memory";
import { verificationQuery } from "./pool";
import { type Claim, type Corrected, claimLiteral } from "./receipt";
import { type Charge, NUMBERS_PER_METER, rateCost, type Spending, STALE, toSpending } from "./spending";

type Answer = [askedMs: number, news: News, nowMs: number, readings: (number | null)[], corrected: Corrected[] | null];
type Outcome = Spending | [nowMs: number, Corrected] | undefined;

const ASK_AND_SPEND = `select keyward.ask_and_spend($1, $2, $3,
  $4::text::text[], $5::text::text[], $6::text::text[], $7::text::float8[], $8::text::bigint[], $9::text::boolean[],
  $10::text::int[], $11::text::text[], $12::text::bigint[], $13::text::int[], $14::text::bigint[], $15::text::bigint[],
  $16::text::text[], $17::text::int[], $18::text::keyward.claim[], $19::text::boolean[])`;

/** Only for numbers and for texts that Keyward made, which need no escaping. */
function arrayLiteral<T>(items: T[], pick: (item: T) => string | number | boolean | null | undefined): string {
  return `{${items.map((item) => pick(item) ?? "null").join()}}`;
}

function argumentsOf(charges: Charge[]): string[] {
  const all = charges.flatMap((charge) => charge.meters.map((meter) => ({ charge, meter })));
  return [
    arrayLiteral(charges, ({ key }) => key?.id),
    arrayLiteral(charges, ({ account }) => account.id),
    arrayLiteral(charges, ({ key }) => key?.holderId),
    arrayLiteral(charges, ({ key, isRemembered }) => (isRemembered ? key?.goodUntilMs : null)),
    arrayLiteral(charges, ({ cost }) => cost),
    arrayLiteral(charges, ({ isBilled }) => isBilled),
    arrayLiteral(charges, ({ meters }) => meters.length),
    arrayLiteral(all, ({ meter }) => meter.counterId),
    arrayLiteral(all, ({ meter }) => meter.rateLimit?.limit),
    arrayLiteral(all, ({ meter }) => meter.rateLimit?.windowSeconds),
    arrayLiteral(all, ({ meter, charge }) => rateCost(meter, charge.cost)),
    arrayLiteral(all, ({ meter }) => meter.quota?.limit),
    arrayLiteral(all, ({ meter }) => meter.quota?.refill),
    arrayLiteral(all, ({ meter, charge }) => (meter.of === "account" ? (charge.account.refillDay ?? 1) : null)),
  ];
}

function isClaim(entry: Charge | Claim): entry is Claim {
  return "receipt" in entry;
}

async function writeBatch(all: (Charge | Claim)[], timeoutMs: number): Promise<Outcome[]> {
  const { question, learn, isFresh } = memory();
  const claims = all.filter(isClaim);
  // The statement sees only changes that are news to this instance.
  const charges = all.filter(
    (entry): entry is Charge => !isClaim(entry) && (!(entry.isRemembered && entry.key) || isFresh(entry.key)),
  );
  if (charges.length + claims.length === 0) return [];
  const values = [
    ...question().since,
    ...argumentsOf(charges),
    arrayLiteral(claims, claimLiteral),
    arrayLiteral(charges, ({ isEstimate }) => isEstimate),
  ];
  const [[askedMs, news, nowMs, readings, corrected]] = onlyRow(
    await verificationQuery<[Answer]>(ASK_AND_SPEND, values, timeoutMs),
  );
  learn(askedMs, news);
  let position = 0;
  let next = 0;
  return all.map((entry): Outcome => {
    if (isClaim(entry)) return [nowMs, corrected?.shift() ?? null];
    if (entry !== charges[position]) return undefined;
    position++;
    const first = next++;
    if (readings[first] === STALE) return undefined;
    next += entry.meters.length * NUMBERS_PER_METER;
    return toSpending(entry, readings.slice(first, next), nowMs);
  });
}

// One lane: a second batch would mostly wait for the first one's row locks, and cost another commit.
const inBatch = shared("books", () => batched({ lanes: 1, leaveAt: 16 }, writeBatch));

/**
 * Spends from every meter or from none. It is exact across instances, and committed on return. For a remembered row
 * that turns out stale, it spends nothing and returns undefined.
 */
export function spend(charge: Charge, deadline?: number): Promise<Spending | undefined> {
  return inBatch()(charge, deadline) as Promise<Spending | undefined>;
}

/** Applies a claim unless its receipt has been settled, and returns the database's time and how the books stand. */
export function correct(claim: Claim): Promise<[nowMs: number, Corrected]> {
  return inBatch()(claim) as Promise<[number, Corrected]>;
}
