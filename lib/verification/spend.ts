import { shared } from "@/lib/base/per-thread";
import { onlyRow } from "@/lib/db/client";
import type { Quota, RateLimit } from "@/supabase/schema/base";
import type { Account } from "./account";
import { type Allowance, quotaAllowance, secondsUntilRoom, tighter } from "./allowance";
import { batched } from "./batch";
import type { LiveKey } from "./live-key";
import { memory, type News } from "./memory";
import { verificationQuery } from "./pool";

/** A counter, and the limits that a request must stay within on it. */
export type Meter = { of: Allowance["of"]; counterId: string; rateLimit: RateLimit | null; quota: Quota | null };

export type Charge = {
  account: Account;
  key: LiveKey | undefined;
  meters: Meter[];
  cost: number;
  /** Whether its units are committed with it, since money depends on them. */
  isBilled: boolean;
  /** Whether Postgres has yet to confirm the key's row. */
  isRemembered: boolean;
};

export type Spending = {
  code: "valid" | "rate_limited" | "quota_exceeded";
  rateLimit: Allowance | null;
  quota: Allowance | null;
  credits: number | null;
  limitedBy: Allowance["of"] | null;
  /** Set on a refusal that waiting will end. */
  retryAfterSeconds: number | null;
  /** What a refund needs to know: when it was, in which period of the account's quota, and what credits paid. */
  spentAtMs: number;
  period: number | null;
  creditsSpent: number;
};

const [ADMITTED, STALE] = [1, 2];
const NUMBERS_PER_METER = 6;

function rateCost({ rateLimit }: Meter, cost: number): number {
  if (!rateLimit) return 0;
  return rateLimit.counts === "requests" ? 1 : cost;
}

/** `readings` are this charge's, as `keyward.ask_and_spend` lists them. */
function toSpending({ account, meters, cost }: Charge, readings: (number | null)[], nowMs: number): Spending {
  const spending: Spending = {
    code: "valid",
    rateLimit: null,
    quota: null,
    credits: null,
    limitedBy: null,
    retryAfterSeconds: null,
    spentAtMs: nowMs,
    period: null,
    creditsSpent: 0,
  };
  let [shortRate, waitSeconds]: [Allowance | null, number] = [null, 1];
  for (const [index, meter] of meters.entries()) {
    const [rateUsed, windowStartMs, used = null, period = null, credits = null, creditsSpent] = readings.slice(
      1 + index * NUMBERS_PER_METER,
    );
    const { of, rateLimit, quota } = meter;
    if (rateLimit) {
      const { limit, windowSeconds } = rateLimit;
      const resetAt = new Date((windowStartMs ?? nowMs) + windowSeconds * 1000);
      const rate = { of, limit, remaining: Math.max(0, limit - (rateUsed ?? 0)), spare: 0, resetAt, windowSeconds };
      const wait = secondsUntilRoom(rate, rateCost(meter, cost), nowMs);
      if (wait > 0) shortRate = tighter(shortRate, rate);
      spending.rateLimit = tighter(spending.rateLimit, rate);
      waitSeconds = Math.max(waitSeconds, wait);
    }
    if (quota) {
      const left = quotaAllowance(
        of,
        quota,
        { used, credits, refillDay: of === "key" ? null : account.refillDay },
        nowMs,
      );
      spending.quota = tighter(spending.quota, left);
      waitSeconds = Math.max(waitSeconds, secondsUntilRoom(left, cost, nowMs));
    }
    if (of === "account") {
      spending.credits = credits;
      spending.creditsSpent = creditsSpent ?? 0;
      spending.period = quota && period;
    }
  }
  if (readings[0] === ADMITTED) return spending;
  return {
    ...spending,
    code: shortRate ? "rate_limited" : "quota_exceeded",
    rateLimit: shortRate ?? spending.rateLimit,
    limitedBy: (shortRate ?? spending.quota)?.of ?? "account",
    retryAfterSeconds: Number.isFinite(waitSeconds) ? waitSeconds : null,
  };
}

const ASK_AND_SPEND = `select keyward.ask_and_spend($1, $2, $3,
  $4::text::text[], $5::text::text[], $6::text::float8[], $7::text::bigint[], $8::text::boolean[], $9::text::int[],
  $10::text::text[], $11::text::bigint[], $12::text::int[], $13::text::bigint[], $14::text::bigint[], $15::text::text[], $16::text::int[])`;

/** Only for numbers and for ids that Keyward made, which need no quoting. */
function arrayLiteral<T>(items: T[], pick: (item: T) => string | number | boolean | null | undefined): string {
  return `{${items.map((item) => pick(item) ?? "null").join()}}`;
}

function argumentsOf(charges: Charge[]): string[] {
  const all = charges.flatMap((charge) => charge.meters.map((meter) => ({ charge, meter })));
  return [
    arrayLiteral(charges, ({ key }) => key?.id),
    arrayLiteral(charges, ({ account }) => account.id),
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

async function spendBatch(all: Charge[], timeoutMs: number): Promise<(Spending | undefined)[]> {
  const { question, learn, isFresh } = memory();
  // The statement sees only changes that are news to this instance.
  const charges = all.filter(({ key, isRemembered }) => !(isRemembered && key) || isFresh(key));
  if (charges.length === 0) return [];
  const values = [...question().since, ...argumentsOf(charges)];
  const [[askedMs, news, nowMs, readings]] = onlyRow(
    await verificationQuery<[[number, News, number, (number | null)[]]]>(ASK_AND_SPEND, values, timeoutMs),
  );
  learn(askedMs, news);
  let [position, next] = [0, 0];
  return all.map((charge) => {
    if (charge !== charges[position]) return undefined;
    position++;
    const first = next++;
    if (readings[first] === STALE) return undefined;
    next += charge.meters.length * NUMBERS_PER_METER;
    return toSpending(charge, readings.slice(first, next), nowMs);
  });
}

// One lane: a second batch would mostly wait for the first one's row locks, and cost another commit.
const spendInBatch = shared("spending", () => batched({ lanes: 1, leaveAt: 16 }, spendBatch));

/**
 * Spends from every meter or from none. It is exact across instances, and committed on return. For a remembered row
 * that turns out stale, it spends nothing and returns undefined.
 */
export function spend(charge: Charge, deadline?: number): Promise<Spending | undefined> {
  return spendInBatch()(charge, deadline);
}
