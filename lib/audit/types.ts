/** Every kind of audit event, with how the dashboard words it. */
export const AUDIT_TYPES = {
  "key.created": "Key created",
  "key.updated": "Key changed",
  "key.rotated": "Key rotated",
  "key.revoked": "Key revoked",
  "key.leaked": "Key reported as leaked",
  "key.collected": "Key collected by the CLI",
  "key.imported": "Key imported",
  "app.connected": "App connected",
  "app.disconnected": "App disconnected",
  "account.created": "Account created",
  "account.updated": "Account changed",
  "quota.reset": "Quota reset",
  "credits.added": "Credits added",
  "credits.removed": "Credits taken back",
  "plan.saved": "Plan saved",
  "plan.deleted": "Plan deleted",
  "webhook.created": "Webhook added",
  "webhook.updated": "Webhook changed",
  "webhook.deleted": "Webhook removed",
  "webhook.resent": "Webhook delivery resent",
} as const;

export type AuditType = keyof typeof AUDIT_TYPES;
