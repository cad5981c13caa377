// A key, a short-lived token and an OAuth access token are three ways to one row, and are decided alike from there.
import { REQUEST_TIMEOUT_MS } from "@/lib/base/deadline";
import { digestOf } from "@/lib/policy/hash";
import { confirmKey, readForToken, readKey } from "./find";
import type { LiveKey } from "./live-key";
import { memory } from "./memory";
import { narrowedBy, readToken } from "./short-lived";

/** Whether an OAuth access token that was issued for this resource counts here. Without one, none does. */
export type Audience = (resource: string) => boolean;

export type Path = {
  /** A remembered row, which Postgres has yet to confirm. */
  recall(): LiveKey | undefined;
  read(deadline: number): Promise<LiveKey | undefined>;
};

const ACCESS_TOKEN = /^[\w-]{43}$/;

function pathOfKey(secret: string): Path {
  const digest = digestOf(secret);
  return { recall: () => memory().recall(digest), read: (deadline) => readKey(secret, digest, deadline) };
}

/** An imported key may look just like an access token, so it is tried next. */
function pathOfAccessToken(secret: string, audience: Audience): Path {
  const digest = digestOf(secret);
  const slot = `oauth ${digest}`;
  const ifMeant = (key: LiveKey | undefined): LiveKey | undefined =>
    key?.standIn?.kind === "oauth" && audience(key.standIn.resource) ? key : undefined;
  return {
    recall: () => ifMeant(memory().recall(slot)) ?? memory().recall(digest),
    read: async (deadline) => ifMeant(await readForToken(digest, slot, deadline)) ?? readKey(secret, digest, deadline),
  };
}

export function pathOf(secret: string, audience?: Audience): Path {
  const claims = readToken(secret);
  if (!claims) return audience && ACCESS_TOKEN.test(secret) ? pathOfAccessToken(secret, audience) : pathOfKey(secret);
  // All of a key's tokens share one remembered row.
  const [keyId] = claims;
  const narrowed = (key: LiveKey | undefined): LiveKey | undefined => key && narrowedBy(key, claims);
  return {
    recall: () => narrowed(memory().recall(keyId)),
    read: (deadline) => readForToken(keyId, keyId, deadline).then(narrowed),
  };
}

/** The row at the end of a path, in whatever state. */
export async function follow(path: Path): Promise<LiveKey | undefined> {
  const remembered = path.recall();
  const deadline = performance.now() + REQUEST_TIMEOUT_MS;
  return (remembered && (await confirmKey(remembered, deadline))) ?? path.read(deadline);
}

/** The row of a key itself. No token will do. */
export function findKey(secret: string): Promise<LiveKey | undefined> {
  return follow(pathOfKey(secret));
}
