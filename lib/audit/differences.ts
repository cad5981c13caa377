import { isDeepStrictEqual } from "node:util";

/** A quota is compared by its limit and refill alone, since what remains of it is not a setting. */
function settingOf(field: string, value: unknown): unknown {
  if (field !== "quota" || value === null) return value;
  const { limit, refill } = value as { limit: number; refill: string | null };
  return { limit, refill };
}

/**
 * The fields that changed, as `{field: {from, to}}`, or null. Metadata is the owner's own data, so its values are left
 * out.
 */
export function differences<T>(
  before: T,
  after: T,
  fields: readonly (keyof T & string)[],
): Record<string, unknown> | null {
  const changes = fields
    .map((field) => ({ field, from: settingOf(field, before[field]), to: settingOf(field, after[field]) }))
    .filter(({ from, to }) => !isDeepStrictEqual(from, to))
    .map(({ field, from, to }) => [field, field === "metadata" ? {} : { from, to }]);
  return changes.length > 0 ? Object.fromEntries(changes) : null;
}
