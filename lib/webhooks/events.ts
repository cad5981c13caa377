/** What an endpoint with no `events` gets. */
export const KEY_EVENTS = [
  "key.created",
  "key.updated",
  "key.rotated",
  "key.revoked",
  "key.leaked",
  "key.expiring",
] as const;

export const WEBHOOK_EVENTS = [
  ...KEY_EVENTS,
  "quota.low",
  "quota.exhausted",
  "credits.low",
  "credits.exhausted",
  "account.created",
  "account.updated",
  "account.deleted",
] as const;

/** An account was made, changed or deleted. One import or one SQL statement can raise any number of these. */
export function isAboutAccount(type: string): boolean {
  return type.startsWith("account.");
}
