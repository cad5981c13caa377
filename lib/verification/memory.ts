// The rows of keys that this instance has seen. It never trusts one on its own: every verification waits for a report
// from Postgres of what has changed, and that report decides whether the remembered row still holds.
import { LRUCache } from "lru-cache";
import { perThread } from "@/lib/base/per-thread";
import { type ChangeReport, type Checkpoint, NO_CHECKPOINT, type Watched } from "./changes";
import type { KeyRow } from "./key-row";

const MAX_KEYS = 50_000;
/** The most JSON that the rows may add up to. A row takes about twice its length in bytes of memory. */
const MAX_JSON_LENGTH = 24_000_000;
const MAX_CHANGED_IDS = 100_000;
/** No statement takes this long. So if the database's time goes back by more, its clock was set back. */
const CLOCK_JUMP_MS = 10_000;

export type Memory = {
  /** What the next statement sends, to be told of the changes since. */
  checkpoint(): Checkpoint;
  /** How many reports have been taken in. A row is stamped with the version at which its statement was sent. */
  version(): number;
  /** Takes in the database's time and its report. The report is null if nothing at all has been committed. */
  learn(databaseNowMs: number, report: ChangeReport | null): void;
  /** The row kept under `name`, unless it is known to be stale. Postgres must still confirm it for this request. */
  recall(name: string): KeyRow | undefined;
  /** Remembers a row, unless a change to it could go unreported. */
  keep(name: string, key: KeyRow): void;
  /** Whether the reports so far leave the row as it was read. */
  isFresh(key: KeyRow): boolean;
};

/**
 * Reports may arrive in any order, because each covers all that was committed since some earlier one. A row is stale
 * if a change to it was reported after the statement that read it was sent. That errs only toward reading it again.
 */
export function createMemory(): Memory {
  const rows = new LRUCache<string, KeyRow>({ max: MAX_KEYS, maxSize: MAX_JSON_LENGTH });
  /** For the id of a key or an account, the version whose report last named it. */
  const changedAtVersion = new Map<string, number>();
  /** Every row that was read before this version is stale. */
  let oldestTrustedVersion = 0;
  let version = 0;
  let checkpoint = NO_CHECKPOINT;
  let watched: Watched = "nothing";
  /** The database's clock at its latest answer, and this process's own clock at that moment. */
  let databaseTimeMs = 0;
  let answeredAtMs = 0;

  function learn(databaseNowMs: number, report: ChangeReport | null): void {
    // Two statements may answer out of order, and the time must not go back for that.
    const wasClockSetBack = databaseTimeMs - databaseNowMs > CLOCK_JUMP_MS;
    databaseTimeMs = wasClockSetBack ? databaseNowMs : Math.max(databaseNowMs, databaseTimeMs);
    answeredAtMs = performance.now();
    if (!report) return;

    checkpoint = report.checkpoint;
    watched = report.watched;
    version++;
    if (report.changedIds && changedAtVersion.size < MAX_CHANGED_IDS) {
      for (const id of report.changedIds) changedAtVersion.set(id, version);
    } else {
      oldestTrustedVersion = version;
      changedAtVersion.clear();
    }
  }

  function hasChangedSinceRead(id: string, key: KeyRow): boolean {
    return (changedAtVersion.get(id) ?? 0) > key.readAtVersion;
  }

  function isFresh(key: KeyRow): boolean {
    if (key.readAtVersion < oldestTrustedVersion || key.goodUntilMs <= databaseTimeMs) return false;
    if (changedAtVersion.size === 0) return true;
    if (hasChangedSinceRead(key.id, key) || hasChangedSinceRead(key.account.id, key)) return false;
    return key.holderId === null || !hasChangedSinceRead(key.holderId, key);
  }

  function recall(name: string): KeyRow | undefined {
    const key = rows.get(name);
    if (!key || !isFresh(key)) return undefined;
    // After an idle spell the row has probably grown too old, and learning that would cost a second round trip.
    const estimatedDatabaseTimeMs = databaseTimeMs + performance.now() - answeredAtMs;
    return key.goodUntilMs > estimatedDatabaseTimeMs ? key : undefined;
  }

  function keep(name: string, key: KeyRow): void {
    const areChangesReported = watched === "all" || (watched === "keys" && !key.isOfSupabaseUser);
    if (areChangesReported) rows.set(name, key, { size: key.jsonLength });
  }

  return { checkpoint: () => checkpoint, version: () => version, learn, recall, keep, isFresh };
}

export const memory: () => Memory = perThread("key-memory", createMemory);
