import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "drizzle-orm";
import { log } from "@/lib/base/log";
import { shared } from "@/lib/base/per-thread";
import { query } from "@/lib/db/client";

const FLUSH_INTERVAL_MS = 3000;
const STOP_PATIENCE_MS = 3000;
const HOUR_MS = 3_600_000;
const ROWS_PER_BATCH = 5000;
/** While Postgres refuses writes, this many batches are kept; past that the oldest counts are dropped. */
const MAX_UNSENT_BATCHES = 100;

/**
 * A valid call that no invoice shows, such as one that manages keys, is counted under this code too. It is no outcome
 * of a verification, and readers that go by those pass it over.
 */
export const UNMETERED = "unmetered";

/** As `keyward.tally`. */
type Tally = {
  accountId: string | null;
  keyId: string | null;
  code: string;
  hourMs: number;
  count: number;
  requests: number;
  units: number;
  lastMs: number;
  ip: string | null;
  next?: Tally;
};
type Batch = { id: string; tallies: Tally[] };

type Buffer = {
  /** By key id, else by account id. A key's other outcomes and hours hang off `next`, which spares building a map key per request. */
  tallies: Map<string, Tally>;
  unsent: Batch[];
  sending: Promise<void>;
  due: Promise<void> | null;
};

const buffer = shared(
  "usage",
  (): Buffer => ({ tallies: new Map(), unsent: [], sending: Promise.resolve(), due: null }),
);

/**
 * Counts one request in memory. It reaches Postgres within a few seconds. `units` is null for a refusal and for key
 * management. A request that is in the journal already adds only its time and address.
 */
export function recordUse(
  accountId: string | null,
  keyId: string | null,
  code: string,
  ip: string | null,
  units: number | null | "journalled",
): void {
  if (units === null && code === "valid") recordUse(accountId, keyId, UNMETERED, null, null);
  const { tallies, due } = buffer();
  const now = Date.now();
  const owner = keyId ?? accountId ?? "";
  const hourMs = now - (now % HOUR_MS);
  const first = tallies.get(owner);
  let tally = first;
  while (tally && (tally.code !== code || tally.hourMs !== hourMs)) tally = tally.next;
  if (!tally) {
    tally = { accountId, keyId, code, hourMs, count: 0, requests: 0, units: 0, lastMs: now, ip, next: first };
    tallies.set(owner, tally);
  }
  tally.lastMs = now;
  tally.ip = ip ?? tally.ip;
  if (units !== "journalled") tally.count++;
  if (typeof units === "number") {
    tally.requests++;
    tally.units += units;
  }
  if (!due) scheduleFlush();
}

/** Has what is counted, and what is in the journal, written within a few seconds. */
export function scheduleFlush(): void {
  buffer().due ??= new Promise((resolve) => {
    setTimeout(() => {
      buffer().due = null;
      resolve(flushUsage());
    }, FLUSH_INTERVAL_MS).unref();
  });
}

/** Resolves once what has been counted so far has had its turn to be written. */
export function usageFlushed(): Promise<void> {
  return buffer().due ?? buffer().sending;
}

/** Idempotent by the batch's id. */
async function send({ id, tallies }: Batch): Promise<void> {
  const rows = JSON.stringify(
    tallies.map(({ accountId, keyId, code, hourMs, count, requests, units, lastMs, ip }) => ({
      ...{ account_id: accountId, key_id: keyId, code, count, requests, units },
      ...{ hour: new Date(hourMs), last_at: new Date(lastMs), last_ip: ip },
    })),
  );
  await query((db) =>
    db.execute(sql`
      with claimed as (insert into keyward.usage_batches (id) values (${id}) on conflict do nothing returning id)
      select keyward.add_usage(array(select t from json_populate_recordset(null::keyward.tally, ${rows}::json) t)) from claimed`),
  );
}

/** Adds the units that were committed with their spending, by any instance, to the tables that usage is read from. */
export async function foldJournal(timeoutMs?: number): Promise<void> {
  await query((db) => db.execute(sql`select keyward.fold_journal()`), timeoutMs);
}

async function sendAll(): Promise<void> {
  const state = buffer();
  const tallies: Tally[] = [];
  for (const first of state.tallies.values()) {
    for (let tally: Tally | undefined = first; tally; tally = tally.next) tallies.push(tally);
  }
  state.tallies = new Map();
  while (tallies.length > 0) state.unsent.push({ id: randomUUID(), tallies: tallies.splice(0, ROWS_PER_BATCH) });
  try {
    for (let batch = state.unsent[0]; batch; batch = state.unsent[0]) {
      await send(batch);
      state.unsent.shift();
    }
    await foldJournal();
  } catch (error) {
    const dropped = state.unsent.splice(0, state.unsent.length - MAX_UNSENT_BATCHES).length;
    log().warn({ error, unsent: state.unsent.length, dropped }, "could not write usage");
    scheduleFlush();
  }
}

/** Writes what is buffered. It never rejects: what could not be written is tried again later. */
function flushUsage(): Promise<void> {
  const state = buffer();
  state.sending = state.sending.then(sendAll);
  return state.sending;
}

/** As `flushUsage`, for a process that will get no later chance: it outwaits a short outage. */
export async function flushUsageBeforeStop(): Promise<void> {
  const giveUpAt = performance.now() + STOP_PATIENCE_MS;
  await flushUsage();
  while (bufferedUsage() > 0 && performance.now() < giveUpAt) await sleep(250).then(flushUsage);
}

export function bufferedUsage(): number {
  const { tallies, unsent } = buffer();
  return unsent.reduce((sum, batch) => sum + batch.tallies.length, tallies.size);
}
