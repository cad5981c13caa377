import { sql } from "drizzle-orm";
import type { Db } from "@/lib/db/client";
import { auditEvents } from "@/supabase/schema/audit";
import type { Actor } from "./actor";
import type { AuditType } from "./types";

export type AuditEntry = { type: AuditType; key?: { id: string; name: string }; details?: Record<string, unknown> };

/** Pass the transaction that made the change, outside RLS: an account cannot write its own log. */
export async function writeAudit(tx: Db, actor: Actor, entries: AuditEntry[]): Promise<void> {
  if (entries.length === 0) return;
  await tx.insert(auditEvents).values(
    entries.map(({ type, key, details = {} }) => ({
      accountId: actor.accountId,
      type,
      keyId: key?.id,
      keyName: key?.name,
      details,
      actorId: actor.id,
      actorLabel: actor.label,
      actorRole: actor.role,
      credential: actor.credential,
      actorKeyId: actor.key?.id,
      ip: actor.ip,
      requestId: actor.requestId,
      createdAt: sql`statement_timestamp()`,
    })),
  );
}
