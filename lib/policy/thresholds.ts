/** When the dashboard warns of an expiry, and `key.expiring` is sent. */
export const EXPIRING_SOON_DAYS = 7;

/** When the dashboard calls a key unused. */
export const UNUSED_DAYS = 90;

/** How an account stands with its quota and credits. `onCredits` has used up its quota, and goes on. */
export const STANDINGS = ["fine", "low", "onCredits", "out"] as const;

type Funds = {
  quota: { limit: number; remaining: number } | null;
  credits: number | null;
  creditsGranted: number | null;
};

/** A fifth is low, as it is for the notices in `keyward.announced`. */
export function standingOf({ quota, credits, creditsGranted }: Funds): (typeof STANDINGS)[number] {
  if (!quota) return "fine";
  const spare = Math.max(0, credits ?? 0);
  if (quota.remaining + spare === 0) return "out";
  if (quota.remaining * 5 <= quota.limit && spare * 5 <= (creditsGranted ?? 0)) return "low";
  return quota.remaining === 0 && quota.limit > 0 ? "onCredits" : "fine";
}
