import { settings } from "@/lib/settings";
import { invalidCredential, readBearer } from "./presented";

/** Takes the same time wherever the two differ. `timingSafeEqual` would need a buffer made on every request. */
function isSameSecret(given: string, secret: string): boolean {
  let difference = given.length ^ secret.length;
  for (let index = 0; index < secret.length; index++) difference |= given.charCodeAt(index) ^ secret.charCodeAt(index);
  return difference === 0;
}

export function requireServiceToken(authorization: string | null | undefined): void {
  const given = readBearer(authorization);
  if (!settings().KEYWARD_SERVICE_TOKEN?.some((token) => isSameSecret(given, token)))
    throw invalidCredential({ claimsKey: false });
}
