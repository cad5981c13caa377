import { type SQL, sql } from "drizzle-orm";

export type Page<T> = { items: T[]; nextCursor?: string };

/** The part of a list that a page shows: `limit` rows from `offset`, of those that match `search`. */
export type ListWindow = { search?: string; offset: number; limit: number };

/** Makes a page of `rows`, which were read with one more than `limit` to learn whether another follows. */
export function toPage<T extends { id: string }>(rows: T[], limit: number): Page<T> {
  const items = rows.slice(0, limit);
  return { items, nextCursor: rows.length > limit ? items.at(-1)?.id : undefined };
}

/** A search in any letter case, in which `%` and `_` are ordinary characters. */
export function containsText(text: SQL, search: string | undefined): SQL | undefined {
  return search ? sql`strpos(lower(${text} collate "default"), lower(${search})) > 0` : undefined;
}
