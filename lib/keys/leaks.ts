import { desc, sql } from "drizzle-orm";
import pLimit from "p-limit";
import { z } from "zod";
import { outsideActor } from "@/lib/audit/actor";
import { LEAK_REPORTER } from "@/lib/audit/reader";
import { asAccount, type Tenant } from "@/lib/db/client";
import { throttle } from "@/lib/db/throttle";
import type { Exchange } from "@/lib/http/exchange";
import type { StoredKey } from "@/lib/policy/view";
import { findKey } from "@/lib/verification/find";
import { keys } from "@/supabase/schema/keys";
import { revokeKey } from "./revoke";
import { selectKeys } from "./rows";

export const leakReportSchema = z.object({ keys: z.array(z.string().trim()).max(1000) });

/** Revokes the reported keys that exist. Holding a key is all the proof needed; the reporter learns nothing. */
export async function reportLeak(exchange: Exchange, reported: string[]): Promise<void> {
  await throttle("leak report", exchange.ip);
  const found = await Promise.all([...new Set(reported)].map(findKey));
  await pLimit(4).map(found, async (key) => {
    if (!key || key.status === "revoked") return;
    await revokeKey(outsideActor(key.account.id, LEAK_REPORTER, exchange), key.id, { leaked: true });
  });
}

const isUndismissedLeak = sql`leaked_at is not null and not leak_dismissed`;

/** The leaks that the owner has yet to acknowledge. */
export function listLeaks(tenant: Tenant): Promise<StoredKey[]> {
  return asAccount(tenant, (tx) =>
    selectKeys(tx, { where: isUndismissedLeak, orderBy: [desc(keys.leakedAt)], limit: 20 }),
  );
}

export async function dismissLeaks(tenant: Tenant, ids: string[]): Promise<void> {
  await asAccount(tenant, (tx) =>
    tx.update(keys).set({ leakDismissed: true }).where(sql`${isUndismissedLeak} and id in ${ids}`),
  );
}
