import { and, isNull, type SQL, sql } from "drizzle-orm";
import { type Adapter, type AdapterPayload, errors } from "oidc-provider";
import { query } from "@/lib/db/client";
import { rootCause } from "@/lib/log";
import { oauthRecords } from "@/supabase/schema/oauth";
import { endGrant } from "./grants";
import { idHash, isLiveRecord } from "./records";

const DAY_SECONDS = 86_400;
/** A registered client is dropped after a day unless it gets a token, and then after this long without one. */
const USED_CLIENT_SECONDS = 90 * DAY_SECONDS;

function inSeconds(seconds: number): SQL {
  return sql`now() + make_interval(secs => ${seconds})`;
}

async function save(
  model: string,
  id: string,
  { jti, ...payload }: AdapterPayload,
  expiresIn: number = DAY_SECONDS,
): Promise<void> {
  const record = {
    payload,
    grantId: model === "Grant" ? id : model === "Interaction" ? null : payload.grantId,
    expiresAt: inSeconds(expiresIn),
  };
  await query(async (db) => {
    await db
      .insert(oauthRecords)
      .values({ model, idHash: idHash(id), ...record })
      .onConflictDoUpdate({ target: [oauthRecords.model, oauthRecords.idHash], set: record });
    if (model !== "AccessToken" || !payload.clientId) return;
    await db
      .update(oauthRecords)
      .set({ expiresAt: inSeconds(USED_CLIENT_SECONDS) })
      .where(isLiveRecord("Client", payload.clientId));
  }).catch((error) => {
    const { code } = rootCause(error);
    if (code === "23503") throw new errors.InvalidGrant("the grant has ended");
    if (code === "22P05" || code === "22P02")
      throw new errors.InvalidRequest("a parameter contains NUL or broken Unicode");
    throw error;
  });
}

async function find(model: string, id: string): Promise<AdapterPayload | undefined> {
  const [record] = await query((db) => db.select().from(oauthRecords).where(isLiveRecord(model, id)));
  if (!record || model === "Client") return record?.payload;
  return {
    ...record.payload,
    jti: id,
    consumed: record.consumedAt ? Math.floor(record.consumedAt.getTime() / 1000) : undefined,
  };
}

/** The provider checks `consumed` before it calls this, which two racing requests would both pass. */
async function consume(model: string, id: string): Promise<void> {
  const unused = and(isLiveRecord(model, id), isNull(oauthRecords.consumedAt));
  const won = await query((db) => db.update(oauthRecords).set({ consumedAt: sql`now()` }).where(unused).returning());
  if (won.length > 0) return;
  const grantId = (await find(model, id))?.grantId;
  if (grantId) await endGrant(grantId);
  throw new errors.InvalidGrant("already used");
}

const nothing = async (): Promise<undefined> => undefined;

export function storageFor(model: string): Adapter {
  return {
    // The provider's own sessions are not kept: Keyward's login says who is signed in, and every request asks for consent.
    upsert: model === "Session" ? nothing : (id, payload, expiresIn) => save(model, id, payload, expiresIn),
    find: (id) => find(model, id),
    consume: (id) => consume(model, id),
    destroy: async (id) => void (await query((db) => db.delete(oauthRecords).where(isLiveRecord(model, id)))),
    revokeByGrantId: endGrant,
    findByUid: nothing,
    findByUserCode: nothing,
  };
}
