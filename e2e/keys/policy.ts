/** A value for each field that restricts a key. */
export const POLICY = {
  scopes: ["orders:read"],
  expiresAt: "2999-01-01T00:00:00.000Z",
  allowedIps: ["127.0.0.0/8", "::1"],
  rateLimit: { limit: 100, windowSeconds: 60 },
  quota: { limit: 10, refill: "month" },
};
