export type Migration = { name: string; text: string };

/**
 * Statements below this line in a migration run after all pending migrations. It is for statements whose locks keep
 * verifications waiting, so that those locks are held as briefly as possible.
 */
export const RUN_LAST = "--> run-last";

const RUN_LAST_LINE = new RegExp(`^${RUN_LAST}\\r?$`, "m");

/** The parts of migrations that are applied together, in the order in which they run. */
export function inRunningOrder(migrations: Migration[]): Migration[] {
  const first: Migration[] = [];
  const last: Migration[] = [];
  for (const { name, text } of migrations) {
    const [above = "", below] = text.split(RUN_LAST_LINE);
    first.push({ name, text: above });
    if (below) last.push({ name, text: below });
  }
  return [...first, ...last];
}
