// Usage: how many requests each key made, by outcome and hour. Requests are counted in memory and written every few
// seconds, so a crash loses the last few. Units that money depends on are safe from that: the statement that spends them
// writes them to the journal, and each flush moves the journal into the same tables.
import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "drizzle-orm";
import { log } from "@/lib/base/log";
import { perThread } from "@/lib/base/per-thread";
import { query } from "@/lib/db/client";

const FLUSH_INTERVAL_MS = 3000;
const STOP_PATIENCE_MS = 3000;
const STOP_RETRY_MS = 250;
const HOUR_MS = 3_600_000;
const ROWS_PER_BATCH = 5000;
/** While Postgres refuses writes, this many batches are kept. Past that, the oldest are dropped. */
const MAX_UNSENT_BATCHES = 100;

/**
 * A valid call that has no cost, such as one that manages keys, is counted as `valid` and again under this code.
 * No verification has it as its outcome, so whatever lists outcomes leaves it out.
 */
export const UNMETERED = "unmetered";

/** The requests of one key that had one outcome in one hour. It becomes a `keyward.tally`. */
type Tally = {
  /** Null for an unknown key. */
  accountId: string | null;
  /** Null for an unknown key, and for a user who has none. */
  keyId: string | null;
  code: string;
  hourMs: number;
  count: number;
  /** The part of `count` that was valid and had a cost, even one of 0. The usage export shows it. */
  requests: number;
  units: number;
  lastAtMs: number;
  lastIp: string | null;
  /** The same key's tally for another outcome or hour. Walking this list spares building a map key for each request. */
  next?: Tally;
};

type Batch = { id: string; tallies: Tally[] };

type UsageBuffer = {
  /** The first tally of each key's list. A user with no key has a list under their account's id. */
  tallies: Map<string, Tally>;
  unsent: Batch[];
  /** The flush that began last. Each waits for the one before it. */
  latestFlush: Promise<void>;
  /** Set while a flush waits for its timer. It resolves when that flush has ended. */
  scheduledFlush: Promise<void> | null;
};

const buffer = perThread(
  "usage",
  (): UsageBuffer => ({ tallies: new Map(), unsent: [], latestFlush: Promise.resolve(), scheduledFlush: null }),
);

/**
 * Counts one request in memory. `units` is its cost, or null for a refusal and for a call that manages keys. It is
 * "journalled" if the journal has the request already, and then only its time and IP address are noted here.
 */
export function recordUse(
  accountId: string | null,
  keyId: string | null,
  code: string,
  ip: string | null,
  units: number | null | "journalled",
): void {
  const nowMs = Date.now();
  const hourMs = nowMs - (nowMs % HOUR_MS);
  if (units === null && code === "valid") {
    const unmetered = tallyFor(accountId, keyId, UNMETERED, hourMs);
    unmetered.lastAtMs = nowMs;
    unmetered.count++;
  }

  const tally = tallyFor(accountId, keyId, code, hourMs);
  tally.lastAtMs = nowMs;
  tally.lastIp = ip ?? tally.lastIp;
  if (units !== "journalled") tally.count++;
  if (typeof units === "number") {
    tally.requests++;
    tally.units += units;
  }
  scheduleFlush();
}

function tallyFor(accountId: string | null, keyId: string | null, code: string, hourMs: number): Tally {
  const { tallies } = buffer();
  const owner = keyId ?? accountId ?? "";
  const first = tallies.get(owner);
  for (let tally = first; tally; tally = tally.next) {
    if (tally.code === code && tally.hourMs === hourMs) return tally;
  }
  const added: Tally = {
    accountId,
    keyId,
    code,
    hourMs,
    count: 0,
    requests: 0,
    units: 0,
    lastAtMs: hourMs,
    lastIp: null,
    next: first,
  };
  tallies.set(owner, added);
  return added;
}

/** Makes sure that a flush follows within a few seconds. */
export function scheduleFlush(): void {
  buffer().scheduledFlush ??= new Promise((resolve) => {
    setTimeout(() => {
      buffer().scheduledFlush = null;
      resolve(flushUsage());
    }, FLUSH_INTERVAL_MS).unref();
  });
}

/** Resolves once a flush has tried to write all that is counted by now. */
export function usageFlushed(): Promise<void> {
  return buffer().scheduledFlush ?? buffer().latestFlush;
}

/** Flushes now, for a process that will get no later chance. It keeps trying through a short outage. */
export async function flushUsageBeforeStop(): Promise<void> {
  const giveUpAt = performance.now() + STOP_PATIENCE_MS;
  await flushUsage();
  while (bufferedUsage() > 0 && performance.now() < giveUpAt) {
    await sleep(STOP_RETRY_MS);
    await flushUsage();
  }
}

/** About how many tallies have yet to be written. */
export function bufferedUsage(): number {
  const { tallies, unsent } = buffer();
  return unsent.reduce((sum, batch) => sum + batch.tallies.length, tallies.size);
}

/** Moves the units in the journal, whichever instance spent them, into the tables that usage is read from. */
export async function foldJournal(timeoutMs?: number): Promise<void> {
  await query((db) => db.execute(sql`select keyward.fold_journal()`), timeoutMs);
}

/** Writes what is buffered, and folds the journal. It never rejects: what could not be written is tried again later. */
function flushUsage(): Promise<void> {
  const state = buffer();
  state.latestFlush = state.latestFlush.then(writeBuffer);
  return state.latestFlush;
}

async function writeBuffer(): Promise<void> {
  const { unsent } = buffer();
  const tallies = takeTallies();
  while (tallies.length > 0) unsent.push({ id: randomUUID(), tallies: tallies.splice(0, ROWS_PER_BATCH) });
  try {
    while (unsent[0]) {
      await writeBatch(unsent[0]);
      unsent.shift();
    }
    await foldJournal();
  } catch (error) {
    const dropped = unsent.splice(0, unsent.length - MAX_UNSENT_BATCHES).length;
    log().warn({ error, unsent: unsent.length, dropped }, "could not write usage");
    scheduleFlush();
  }
}

function takeTallies(): Tally[] {
  const taken: Tally[] = [];
  for (const first of buffer().tallies.values()) {
    for (let tally: Tally | undefined = first; tally; tally = tally.next) taken.push(tally);
  }
  buffer().tallies = new Map();
  return taken;
}

/** Postgres records the batch's id, so a batch that is sent again after a timeout counts only once. */
async function writeBatch({ id, tallies }: Batch): Promise<void> {
  const rows = tallies.map((tally) => ({
    account_id: tally.accountId,
    key_id: tally.keyId,
    code: tally.code,
    hour: new Date(tally.hourMs),
    count: tally.count,
    requests: tally.requests,
    units: tally.units,
    last_at: new Date(tally.lastAtMs),
    last_ip: tally.lastIp,
  }));
  const statement = sql`
    with new_batch as (insert into keyward.usage_batches (id) values (${id}) on conflict do nothing returning id)
    select keyward.add_usage(array(
      select tally from json_populate_recordset(null::keyward.tally, ${JSON.stringify(rows)}::json) tally))
    from new_batch`;
  await query((db) => db.execute(statement));
}
