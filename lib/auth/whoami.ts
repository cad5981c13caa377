import { withOneDeadline } from "@/lib/base/deadline";
import type { Exchange } from "@/lib/http/exchange";
import { invalidCredential, readPresented, unauthenticated } from "@/lib/verification/presented";
import { enforce } from "./authenticate";
import type { Caller } from "./caller";
import { identifyPresented } from "./identify";

/**
 * For `/api/whoami`. Unlike `authenticate`, it takes a key of any space, takes no cookie and spends nothing. The key's
 * allowed IP addresses still apply, since the answer names its owner.
 */
export function authenticateForWhoami(exchange: Exchange): Promise<Caller> {
  return withOneDeadline(async () => {
    const presented = readPresented(exchange.headers);
    if (!presented) throw unauthenticated();
    const identity = await identifyPresented(presented, null, exchange.ip);
    if (!identity) throw invalidCredential(presented);
    return enforce(identity, { scopes: [], ip: exchange.ip, cost: null }, exchange, presented);
  });
}
