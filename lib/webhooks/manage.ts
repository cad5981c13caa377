import { unescape as percentDecode } from "node:querystring";
import { desc, eq, type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import type { Actor } from "@/lib/audit/actor";
import { differences } from "@/lib/audit/differences";
import { writeAudit } from "@/lib/audit/write";
import { ApiError } from "@/lib/base/errors";
import { since, typedInSdkAs } from "@/lib/base/sdk-hints";
import { type Db, onlyRow, query, transaction } from "@/lib/db/client";
import { once } from "@/lib/db/idempotency";
import { lineOfText } from "@/lib/http/input";
import { webhooks } from "@/supabase/schema/webhooks";
import { switchOff } from "./attempt";
import { WEBHOOK_EVENTS } from "./events";
import { newSigningSecret, sealAuthorization, sealSecrets } from "./secret";

function isEndpoint(text: string): boolean {
  const url = URL.parse(text);
  return url !== null && /^https?:$/.test(url.protocol);
}

/** Takes a user name and password out of the URL, which is shown and stored in the clear. */
function splitCredentials(text: string): { url: string; authorization: string | null } {
  const url = new URL(text);
  if (!url.username && !url.password) return { url: text, authorization: null };
  const pair = Buffer.from(`${percentDecode(url.username)}:${percentDecode(url.password)}`);
  url.username = url.password = "";
  return { url: url.href, authorization: `Basic ${pair.toString("base64")}` };
}

const webhookEventSchema = z.enum(WEBHOOK_EVENTS).meta({ id: "WebhookEvent" });

export const newWebhookSchema = z
  .strictObject({
    url: lineOfText(2000)
      .refine(isEndpoint, "must be an http or https URL")
      .describe("A user name and password in it are sent as Basic auth, and never shown."),
    events: z.array(webhookEventSchema).min(1).max(20).nullish().describe("Default: every event about keys."),
  })
  .meta({ id: "NewWebhook" });

export const webhookChangesSchema = newWebhookSchema
  .partial()
  .extend({
    enabled: z.boolean().optional().describe("False drops what is waiting, and queues nothing more."),
    paused: z.boolean().optional().describe("True holds events back until it is false again."),
  })
  .meta({ id: "WebhookChanges" });

export const webhookSchema = z
  .object({
    id: z.uuid(),
    url: z.string(),
    events: z.array(typedInSdkAs("WebhookEvent", z.string())).nullable(),
    enabled: z.boolean().describe("False once it has answered 410."),
    paused: since("0.2.0", z.boolean()),
    health: since(
      "0.2.0",
      z.object({
        waiting: z.int().describe("Events not yet delivered, counted up to 1,000."),
        failed: since(
          "0.3.0",
          z.int().describe("Events in its log that were given up and not resent, counted up to 1,000."),
        ),
        heldUntil: since(
          "0.3.0",
          z.iso.datetime().nullable().describe("Nothing is sent until then, as its Retry-After asked."),
        ),
        lastAttemptAt: z.iso.datetime().nullable(),
        lastError: z.string().nullable().describe("Null if the last attempt succeeded."),
      }),
    ),
    createdAt: z.iso.datetime(),
  })
  .meta({ id: "Webhook" });

export type WebhookView = z.output<typeof webhookSchema>;

/** The newest attempt need not be of the newest event, but it is nearly always among the last hundred. */
const lastAttempt = sql<{ at: string; error: string | null } | null>`(
  select json_build_object('at', last_attempt_at, 'error', last_error) from (
    select * from keyward.webhook_deliveries d where d.webhook_id = webhooks.id and attempts > 0 order by d.id desc limit 100) recent
  order by last_attempt_at desc limit 1)`;

function countOf(status: "pending" | "failed"): SQL<number> {
  return sql`(select count(*)::int from (
    select from keyward.webhook_deliveries d where d.webhook_id = webhooks.id and status = ${status} limit 1000) found)`;
}

async function selectWebhooks(db: Db, where?: SQL): Promise<WebhookView[]> {
  const { id, url, events, enabled, paused, createdAt } = webhooks;
  const figures = {
    waiting: countOf("pending"),
    failed: countOf("failed"),
    heldUntil: sql<Date | null>`case when held_until > now() then held_until end`.mapWith(createdAt),
    lastAttempt,
  };
  const rows = await db
    .select({ id, url, events, enabled, paused, createdAt, ...figures })
    .from(webhooks)
    .where(where)
    .orderBy(desc(createdAt));
  return rows.map(({ waiting, failed, heldUntil, lastAttempt: last, ...row }) => ({
    ...row,
    health: {
      waiting,
      failed,
      heldUntil: heldUntil?.toISOString() ?? null,
      lastAttemptAt: last && new Date(last.at).toISOString(),
      lastError: last?.error ?? null,
    },
    createdAt: row.createdAt.toISOString(),
  }));
}

/** A URL's path or query may be a secret of the receiver's, so the audit log gets only the origin. */
export function auditDetails({ id, url }: WebhookView): Record<string, unknown> {
  return { webhookId: id, origin: new URL(url).origin };
}

export async function requireWebhook(db: Db, id: string, lock?: "key share" | "no key update"): Promise<WebhookView> {
  const where = z.guid().safeParse(id).success ? eq(webhooks.id, id) : sql`false`;
  if (lock) await db.select({ id: webhooks.id }).from(webhooks).where(where).for(lock);
  const [webhook] = await selectWebhooks(db, where);
  if (!webhook) throw new ApiError("not_found", "Webhook not found");
  return webhook;
}

export function getWebhook(id: string): Promise<WebhookView> {
  return query((db) => requireWebhook(db, id));
}

export function listWebhooks(): Promise<WebhookView[]> {
  return query((db) => selectWebhooks(db));
}

export async function createWebhook(
  admin: Actor,
  fields: z.output<typeof newWebhookSchema>,
): Promise<WebhookView & { secret: string }> {
  const secret = newSigningSecret();
  const { url, authorization } = splitCredentials(fields.url);
  const sealed = await sealSecrets({ secret, authorization });
  return transaction((tx) =>
    once(tx, admin, "create a webhook", fields, async () => {
      const { id } = onlyRow(
        await tx
          .insert(webhooks)
          .values({ ...fields, ...sealed, url })
          .returning(),
      );
      const webhook = await requireWebhook(tx, id);
      await writeAudit(tx, admin, [{ type: "webhook.created", details: auditDetails(webhook) }]);
      return { ...webhook, secret };
    }),
  );
}

/**
 * The columns for a new URL. If it has no user name and password, the old ones are kept only when the origin is the
 * same.
 */
async function addressOf(given: string, before: string): Promise<Partial<typeof webhooks.$inferInsert>> {
  const { url, authorization } = splitCredentials(given);
  const keepsCredentials = authorization === null && new URL(url).origin === new URL(before).origin;
  return { url, sealedAuthorization: keepsCredentials ? undefined : await sealAuthorization(authorization) };
}

/** Absent fields stay, and so does the signing secret. */
export function updateWebhook(
  admin: Actor,
  id: string,
  { url, ...changes }: z.output<typeof webhookChangesSchema>,
): Promise<WebhookView> {
  return transaction(async (tx) => {
    const before = await requireWebhook(tx, id, "no key update");
    const { enabled = before.enabled } = changes;
    // A wait that the receiver asked for with Retry-After is cleared when the URL is set, or the endpoint is switched
    // on or off.
    const heldUntil = url || enabled !== before.enabled ? null : undefined;
    await tx
      .update(webhooks)
      .set({ ...changes, ...(url && (await addressOf(url, before.url))), enabled, heldUntil })
      .where(eq(webhooks.id, id));
    if (before.enabled && !enabled) await switchOff(tx, id);
    const after = await requireWebhook(tx, id);
    const changed = differences(before, after, ["enabled", "paused", "events"]);
    if (changed || url)
      await writeAudit(tx, admin, [{ type: "webhook.updated", details: { ...auditDetails(after), ...changed } }]);
    return after;
  });
}

export function deleteWebhook(admin: Actor, id: string): Promise<void> {
  return transaction(async (tx) => {
    const webhook = await requireWebhook(tx, id);
    await tx.delete(webhooks).where(eq(webhooks.id, id));
    await writeAudit(tx, admin, [{ type: "webhook.deleted", details: auditDetails(webhook) }]);
  });
}
