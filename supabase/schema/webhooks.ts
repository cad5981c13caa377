import { sql } from "drizzle-orm";
import { boolean, index, integer, text, uuid } from "drizzle-orm/pg-core";
import { instant, keyward } from "./base";

export const webhooks = keyward
  .table("webhooks", {
    id: uuid().primaryKey().defaultRandom(),
    url: text().notNull(),
    /** Null takes every event about keys. */
    events: text().array(),
    /** The signing secret, encrypted under the server secret. */
    sealedSecret: text().notNull(),
    /** The `Authorization` header that the receiver wants, encrypted likewise. */
    sealedAuthorization: text(),
    enabled: boolean().notNull().default(true),
    /** Events are still queued, and wait. */
    paused: boolean().notNull().default(false),
    /** Nothing is sent before this time, which the receiver named in `Retry-After`. */
    heldUntil: instant(),
    createdAt: instant().notNull().defaultNow(),
  })
  .enableRLS();

/** One event for one endpoint, and how its latest attempt went. pg-boss schedules the attempts. */
export const webhookDeliveries = keyward
  .table(
    "webhook_deliveries",
    {
      /** A version 7 UUID, sent as `webhook-id` with every attempt. */
      id: uuid().primaryKey(),
      webhookId: uuid()
        .notNull()
        .references(() => webhooks.id, { onDelete: "cascade" }),
      /** Whose event it is, so that accounts can take turns. */
      accountId: uuid(),
      type: text().notNull(),
      body: text().notNull(),
      status: text({ enum: ["pending", "delivered", "failed"] })
        .notNull()
        .default("pending"),
      attempts: integer().notNull().default(0),
      lastStatus: integer(),
      lastError: text(),
      lastAttemptAt: instant(),
      createdAt: instant().notNull().defaultNow(),
    },
    (table) => [
      index("deliveries_by_webhook").on(table.webhookId, table.id),
      index("deliveries_pending_by_account").on(table.accountId).where(sql`status = 'pending'`),
      index("deliveries_failed").on(table.webhookId, table.id).where(sql`status = 'failed'`),
      index("deliveries_pending").on(table.id).where(sql`status = 'pending'`),
    ],
  )
  .enableRLS();
