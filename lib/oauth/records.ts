import { hash } from "node:crypto";
import { and, eq, type SQL, sql } from "drizzle-orm";
import { oauthRecords } from "@/supabase/schema/oauth";

export function idHash(id: string): string {
  return hash("sha256", id);
}

export function isLiveRecord(model: string, id: string): SQL | undefined {
  return and(
    eq(oauthRecords.model, model),
    eq(oauthRecords.idHash, idHash(id)),
    sql`${oauthRecords.expiresAt} > now()`,
  );
}
