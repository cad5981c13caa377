import { withOneDeadline } from "@/lib/base/deadline";
import type { Exchange } from "@/lib/http/exchange";
import { unauthenticated } from "@/lib/verification/presented";
import { type Caller, toCaller } from "./caller";
import { readCredential } from "./credential";
import { identify } from "./identify";
import { checkAndSpend } from "./spend";

/**
 * For `/api/whoami`. Unlike `authenticate`, it takes a key of any space, takes no cookie and spends nothing. The key's
 * allowed IP addresses still apply, since the answer names its owner.
 */
export function authenticateForWhoami(exchange: Exchange): Promise<Caller> {
  return withOneDeadline(async () => {
    const credential = readCredential(exchange.headers);
    if (credential.kind === "cookie") throw unauthenticated();
    const identity = await identify(exchange, credential, null);
    const { credits } = await checkAndSpend(exchange, credential, identity, {
      scopes: [],
      ip: exchange.ip,
      cost: null,
    });
    return toCaller(identity, exchange, credits);
  });
}
