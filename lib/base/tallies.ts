import { perThread } from "./per-thread";

export type Tallies = {
  verifications: Record<string, number>;
  outages: number;
  failedWebhookAttempts: number;
  failedWebhookEvents: number;
};

/**
 * This thread's counters for `/metrics`. They are plain numbers, since they change on every request and must be cheap.
 */
export const counts: () => Tallies = perThread("counts", () => ({
  verifications: {},
  outages: 0,
  failedWebhookAttempts: 0,
  failedWebhookEvents: 0,
}));

export function countVerification(code: string): void {
  const { verifications } = counts();
  verifications[code] = (verifications[code] ?? 0) + 1;
}
