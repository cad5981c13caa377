import { and, desc, eq, gte, lt } from "drizzle-orm";
import { z } from "zod";
import { notInSdk, typedInSdkAs } from "@/lib/base/sdk-hints";
import { asAccount, type Tenant } from "@/lib/db/client";
import { type Page, toPage } from "@/lib/db/paging";
import { instant, pageSize, serialCursor } from "@/lib/http/input";
import { KEY_ID } from "@/lib/policy/ids";
import { auditEvents } from "@/supabase/schema/audit";
import { type Reader, shownTo } from "./reader";
import { AUDIT_TYPES, type AuditType } from "./types";

// Each release adds types, so the SDK takes and gives any string.
const auditTypeSchema = typedInSdkAs("string", z.enum(Object.keys(AUDIT_TYPES) as AuditType[]));

export const auditQuerySchema = z.object({
  type: auditTypeSchema.optional(),
  keyId: z.string().regex(KEY_ID, "must be a key id").optional(),
  from: instant.optional(),
  to: instant.optional(),
  limit: pageSize(100),
  cursor: serialCursor.optional(),
});

export const auditExportSchema = auditQuerySchema
  .extend({
    format: notInSdk(z.enum(["json", "csv"]).default("json").describe("CSV holds every matching event, not one page.")),
  })
  .meta({ id: "AuditQuery" });

export const auditEventSchema = z
  .object({
    id: z.string(),
    type: auditTypeSchema,
    createdAt: z.iso.datetime(),
    keyId: z.string().nullable(),
    keyName: z.string().nullable(),
    details: z.record(z.string(), z.unknown()),
    actor: z.object({
      id: z.string().nullable(),
      label: z.string(),
      credential: z.string(),
      keyId: z.string().nullable(),
    }),
    ip: z.string().nullable(),
    requestId: z.string().nullable(),
  })
  .meta({ id: "AuditEvent" });

export type AuditQuery = z.output<typeof auditQuerySchema>;
export type AuditEvent = z.output<typeof auditEventSchema>;

/** One page of an account's audit log, newest first. */
export async function listAudit(
  tenant: Tenant,
  reader: Reader,
  { type, keyId, from, to, limit, cursor }: AuditQuery,
): Promise<Page<AuditEvent>> {
  const where = and(
    type && eq(auditEvents.type, type),
    keyId ? eq(auditEvents.keyId, keyId) : undefined,
    from && gte(auditEvents.createdAt, from),
    to && lt(auditEvents.createdAt, to),
    cursor ? lt(auditEvents.id, Number(cursor)) : undefined,
  );
  const rows = await asAccount(tenant, (tx) =>
    tx
      .select()
      .from(auditEvents)
      .where(where)
      .orderBy(desc(auditEvents.id))
      .limit(limit + 1),
  );
  const events = rows
    .map((row) => shownTo(reader, row))
    .map((row) => ({
      id: String(row.id),
      type: row.type as AuditType,
      createdAt: row.createdAt.toISOString(),
      keyId: row.keyId,
      keyName: row.keyName,
      details: row.details,
      actor: { id: row.actorId, label: row.actorLabel, credential: row.credential, keyId: row.actorKeyId },
      ip: row.ip,
      requestId: row.requestId,
    }));
  return toPage(events, limit);
}
