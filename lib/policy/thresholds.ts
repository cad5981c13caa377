/** When the dashboard warns of an expiry, and `key.expiring` is sent. */
export const EXPIRING_SOON_DAYS = 7;

/** When the dashboard calls a key unused. */
export const UNUSED_DAYS = 90;

/** How an account stands with its quota and credits. `onCredits` means that the quota is used up, and credits pay. */
export const STANDINGS = ["fine", "low", "onCredits", "out"] as const;

type Funds = {
  quota: { limit: number; remaining: number } | null;
  credits: number | null;
  creditsGranted: number | null;
};

/** An account is low with a fifth or less left of both its quota and its credits. `keyward.announced` goes by a fifth too. */
export function standingOf({ quota, credits, creditsGranted }: Funds): (typeof STANDINGS)[number] {
  if (!quota) return "fine";
  const spareCredits = Math.max(0, credits ?? 0);
  if (quota.remaining + spareCredits === 0) return "out";
  if (quota.remaining * 5 <= quota.limit && spareCredits * 5 <= (creditsGranted ?? 0)) return "low";
  return quota.remaining === 0 && quota.limit > 0 ? "onCredits" : "fine";
}
