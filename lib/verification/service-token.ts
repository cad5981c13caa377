import { settings } from "@/lib/base/settings";
import { invalidCredential, readBearer } from "./presented";

/** Takes as long wherever the two differ. `timingSafeEqual` does too, but needs a new buffer for every request. */
function isSameSecret(given: string, secret: string): boolean {
  let difference = given.length ^ secret.length;
  for (let index = 0; index < secret.length; index++) difference |= given.charCodeAt(index) ^ secret.charCodeAt(index);
  return difference === 0;
}

/** Throws a 401 unless the header has a service token. `alsoAccepted` is one more secret, for this route alone. */
export function requireServiceToken(authorization: string | null | undefined, alsoAccepted?: string): void {
  const given = readBearer(authorization);
  if (alsoAccepted && isSameSecret(given, alsoAccepted)) return;
  const isServiceToken = settings().KEYWARD_SERVICE_TOKEN?.some((token) => isSameSecret(given, token));
  if (!isServiceToken) throw invalidCredential({ looksLikeKey: false });
}
