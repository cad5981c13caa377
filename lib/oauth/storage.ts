// oidc-provider's storage, in the table `oauth_records`. Its `model` is the kind of record, such as `AccessToken`.
import { type SQL, sql } from "drizzle-orm";
import { type Adapter, type AdapterPayload, errors, Provider } from "oidc-provider";
import { rootCause } from "@/lib/base/log";
import { query } from "@/lib/db/client";
import { oauthRecords } from "@/supabase/schema/oauth";
import { endGrant } from "./grants";
import { clientMetadata } from "./intake";
import { CLIENT_LIFETIME_SECONDS, idHash, isLiveRecord } from "./records";
import { isUsedUp } from "./single-use";

// https://www.postgresql.org/docs/current/errcodes-appendix.html
const FOREIGN_KEY_VIOLATION = "23503";
const UNTRANSLATABLE_CHARACTER = "22P05";
const INVALID_TEXT_REPRESENTATION = "22P02";

function inSeconds(seconds: number): SQL {
  return sql`now() + make_interval(secs => ${seconds})`;
}

/** The grant that a record is deleted with. An interaction, which is a request for consent, is not tied to one. */
function grantIdOf(model: string, id: string, payload: AdapterPayload): string | null | undefined {
  if (model === "Grant") return id;
  return model === "Interaction" ? null : payload.grantId;
}

async function save(
  model: string,
  id: string,
  { jti, ...payload }: AdapterPayload,
  expiresInSeconds: number = CLIENT_LIFETIME_SECONDS,
): Promise<void> {
  const record = {
    payload,
    grantId: grantIdOf(model, id, payload),
    expiresAt: inSeconds(expiresInSeconds),
  };
  await query(async (db) => {
    await db
      .insert(oauthRecords)
      .values({ model, idHash: idHash(id), ...record })
      .onConflictDoUpdate({ target: [oauthRecords.model, oauthRecords.idHash], set: record });
    // Each new access token renews its client's registration.
    if (model !== "AccessToken" || !payload.clientId) return;
    await db
      .update(oauthRecords)
      .set({ expiresAt: inSeconds(CLIENT_LIFETIME_SECONDS) })
      .where(isLiveRecord("Client", payload.clientId));
  }).catch((error) => {
    const { code } = rootCause(error);
    if (code === FOREIGN_KEY_VIOLATION) throw new errors.InvalidGrant("the grant has ended");
    if (code === UNTRANSLATABLE_CHARACTER || code === INVALID_TEXT_REPRESENTATION)
      throw new errors.InvalidRequest("a parameter contains NUL or broken Unicode");
    throw error;
  });
}

async function find(model: string, id: string): Promise<AdapterPayload | undefined> {
  const [record] = await query((db) =>
    db
      .select({ payload: oauthRecords.payload, consumed: isUsedUp(model) })
      .from(oauthRecords)
      .where(isLiveRecord(model, id)),
  );
  if (!record || model === "Client") return record?.payload;
  return { ...record.payload, jti: id, consumed: record.consumed || undefined };
}

/**
 * A client whose id is a URL has its metadata document fetched only at sign-in, for its name and redirect URIs.
 * Afterwards a placeholder will do, since the code or token names its client. Fetching the document again would sign
 * the app's users out whenever its site was down.
 */
async function findClient(id: string): Promise<AdapterPayload | undefined> {
  const isPastSignIn = ["token", "revocation"].includes(Provider.ctx?.oidc.route ?? "");
  if (isPastSignIn && /^https:\/\/[!-~]+$/i.test(id))
    return { ...clientMetadata({ redirect_uris: ["https://unused.invalid/"] }), client_id: id };
  return find("Client", id);
}

async function destroyInteraction(id: string): Promise<void> {
  await query((db) => db.delete(oauthRecords).where(isLiveRecord("Interaction", id)));
}

const doNothing = async (): Promise<undefined> => undefined;

export function storageFor(model: string): Adapter {
  return {
    // The provider's own sessions are not kept: Keyward's login says who is signed in, and every request asks for consent.
    upsert:
      model === "Session" ? doNothing : (id, payload, expiresInSeconds) => save(model, id, payload, expiresInSeconds),
    find: model === "Client" ? findClient : (id) => find(model, id),
    // The provider calls this before it has stored the new tokens. `endpoints.ts` uses the old one up afterwards
    // instead.
    consume: doNothing,
    // A token is deleted only with its grant, in one transaction. If it went first, a retry could not find the grant.
    destroy: model === "Interaction" ? destroyInteraction : doNothing,
    revokeByGrantId: endGrant,
    findByUid: doNothing,
    findByUserCode: doNothing,
  };
}
