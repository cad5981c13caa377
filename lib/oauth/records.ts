import { hash } from "node:crypto";
import { and, eq, type SQL, sql } from "drizzle-orm";
import { query } from "@/lib/db/client";
import { oauthRecords } from "@/supabase/schema/oauth";

/**
 * A registered client is dropped after this long without a new token. The provider gives every other record's lifetime.
 */
export const CLIENT_LIFETIME_SECONDS = 90 * 86_400;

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

/**
 * Updates the clients that release 0.1.0 registered. It stored a secret with each, which nothing checks, and kept a new
 * client for only a day.
 */
export async function upgradeOldClients(): Promise<void> {
  const statement = sql`update keyward.oauth_records set
    payload = payload - 'client_secret' - 'client_secret_expires_at',
    expires_at = greatest(expires_at, to_timestamp((payload ->> 'client_id_issued_at')::bigint + ${CLIENT_LIFETIME_SECONDS}))
    where ctid = any (array(select ctid from keyward.oauth_records
      where model = 'Client' and payload ? 'client_secret' for update skip locked))`;
  await query((db) => db.execute(statement), 60_000);
}
