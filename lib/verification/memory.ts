import { LRUCache } from "lru-cache";
import { shared } from "@/lib/base/per-thread";
import type { LiveKey } from "./live-key";

const MAX_KEYS = 50_000;
/** In characters of stored rows. A row takes about twice that in memory. */
const MAX_SIZE = 24_000_000;
const MAX_CHANGES = 100_000;

/** What the database's triggers cover. `keys` leaves out bans, deletions and emails in `auth.users`. */
export type Watched = "all" | "keys" | "nothing";

/** An answer of `keyward.changes_since`. Null `subjects` means that anything may have changed. */
export type News = [place: string, run: string, triggers: string, watched: Watched, subjects: string[] | null];

/** What a statement asks with, and how many answers had been taken in when it was sent. */
type Question = { since: [place: string, run: string, triggers: string]; tick: number };

export type Memory = {
  question(): Question;
  /** Takes in an answer: the database's time, and its news unless nothing at all has been committed. */
  learn(nowMs: number, news: News | null): void;
  /** A row that may have gone stale. It counts only once `isFresh` holds after an answer to a later question. */
  recall(slot: string): LiveKey | undefined;
  keep(slot: string, key: LiveKey): void;
  /** Whether the answers so far leave the row as it was read. */
  isFresh(key: LiveKey): boolean;
};

/**
 * The rows of keys that have been proven, and what Postgres has since said of them. Answers may come in any order:
 * each covers all that was committed since an earlier one, and a row is stale if a change to it was taken in after
 * the statement that read it was sent.
 */
export function createMemory(): Memory {
  const rows = new LRUCache<string, LiveKey>({ max: MAX_KEYS, maxSize: MAX_SIZE });
  const changedAt = new Map<string, number>();
  let since: Question["since"] = ["", "", ""];
  let watched: Watched = "nothing";
  let tick = 0;
  let forgottenAt = 0;
  let databaseMs = 0;
  let learntAtMs = 0;

  function isFresh({ id, account, holderId, readAt, goodUntilMs }: LiveKey): boolean {
    if (readAt < forgottenAt || goodUntilMs <= databaseMs) return false;
    if (changedAt.size === 0) return true;
    const lastChange = Math.max(changedAt.get(id) ?? 0, changedAt.get(account.id) ?? 0);
    return lastChange <= readAt && (holderId === null || (changedAt.get(holderId) ?? 0) <= readAt);
  }

  return {
    isFresh,
    question: () => ({ since, tick }),
    learn(nowMs, news) {
      // Two statements under way may answer out of order, and time must not go back for that.
      databaseMs = Math.abs(nowMs - databaseMs) > 10_000 ? nowMs : Math.max(nowMs, databaseMs);
      learntAtMs = performance.now();
      if (!news) return;
      const [place, run, triggers, covered, subjects] = news;
      since = [place, run, triggers];
      watched = covered;
      tick++;
      if (subjects && changedAt.size < MAX_CHANGES) for (const subject of subjects) changedAt.set(subject, tick);
      else {
        forgottenAt = tick;
        changedAt.clear();
      }
    },
    recall(slot) {
      const key = rows.get(slot);
      // After an idle spell the row has probably aged out, and asking about it would cost a second round trip.
      return key && isFresh(key) && key.goodUntilMs > databaseMs + performance.now() - learntAtMs ? key : undefined;
    },
    keep(slot, key) {
      if (watched === "all" || (watched === "keys" && !key.isOfUser)) rows.set(slot, key, { size: key.size });
    },
  };
}

export const memory: () => Memory = shared("key-memory", createMemory);
