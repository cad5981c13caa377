export const WEBHOOK_EVENTS = [
  "key.created",
  "key.updated",
  "key.rotated",
  "key.revoked",
  "key.leaked",
  "key.expiring",
] as const;
