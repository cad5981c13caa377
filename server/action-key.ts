import { createHmac } from "node:crypto";
import { settings } from "@/lib/base/settings";

/**
 * Next encrypts the values that an inline server action closes over, by default with a key from the build. Keyward's
 * build derives that key from the source, so that two builds agree, which means that it is no secret. This replaces
 * it with a key derived from the server secret, which every instance shares.
 */
export function setActionKey(): void {
  const [secret] = settings().API_KEY_HMAC_SECRET;
  process.env.NEXT_SERVER_ACTIONS_ENCRYPTION_KEY ||= createHmac("sha256", secret)
    .update("keyward server actions")
    .digest("base64");
}
