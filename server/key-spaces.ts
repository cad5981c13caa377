import { sql } from "drizzle-orm";
import { log } from "@/lib/base/log";
import { settings } from "@/lib/base/settings";
import { query } from "@/lib/db/client";
import { isUsable } from "@/lib/keys/rows";

const START_TIMEOUT_MS = 2000;

/** Returns a message, with what to do, for each space that has usable keys but is missing from KEY_SPACES. */
export async function describeOrphanedSpaces(timeoutMs: number): Promise<string[]> {
  const configured = settings().KEY_SPACES.map((space) => space.name);
  // The query skips through the index from one space to the next, so that keys of configured spaces are never read.
  const statement = sql`
    with recursive stored (name) as (
      select min(space) from keyward.user_api_keys where revoked_at is null
      union all
      select (select min(space) from keyward.user_api_keys where revoked_at is null and space > stored.name)
      from stored where name is not null)
    select name, (select count(*)::int from keyward.user_api_keys where space = stored.name and ${isUsable})
    from stored where name not in ${configured}`;
  const orphans = await query((db) => db.execute<{ name: string; count: number }>(statement), timeoutMs);
  return orphans
    .filter(({ count }) => count > 0)
    .map(
      ({ name, count }) =>
        `KEY_SPACES has no space "${name}", so its ${count === 1 ? "1 key fails" : `${count} keys fail`}. ` +
        "Give the space that name again, or move the keys to its new name with this SQL: " +
        `update keyward.user_api_keys set space = 'NEW_NAME' where space = '${name}';`,
    );
}

/**
 * This only warns, and never fails the start: the other spaces' keys work, and the space may have been dropped on
 * purpose.
 */
export async function warnOfOrphanedSpaces(): Promise<void> {
  try {
    for (const problem of await describeOrphanedSpaces(START_TIMEOUT_MS)) log().warn(problem);
  } catch (error) {
    log().warn({ error }, "could not check the stored keys' spaces; `keyward doctor` does");
  }
}
