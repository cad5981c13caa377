import { createHmac } from "node:crypto";
import { settings } from "@/lib/base/settings";

/**
 * Next encrypts the values that an inline server action closes over, by default with a key from the build. Ours is
 * made from the source, so that builds agree, and is no secret. This gives Next one that is, and that instances share.
 */
export function setActionKey(): void {
  const [secret] = settings().API_KEY_HMAC_SECRET;
  process.env.NEXT_SERVER_ACTIONS_ENCRYPTION_KEY ||= createHmac("sha256", secret)
    .update("keyward server actions")
    .digest("base64");
}
