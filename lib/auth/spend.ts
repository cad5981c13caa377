// Step 4 of `authenticate`. `lib/verification` checks the key's state, IP addresses and scopes, spends the limits of the
// key and of its account, and counts the request. This file turns its verdict into an error or into response headers.
import type { Exchange } from "@/lib/http/exchange";
import { type Demand, decideAndSpend, type Verdict, verifyKey } from "@/lib/verification/decide";
import { invalidCredential } from "@/lib/verification/presented";
import { writeReceipt } from "@/lib/verification/receipt";
import { limitHeaders, refusal } from "@/lib/verification/refusal";
import type { HeaderCredential, SentCredential } from "./credential";
import { type Identity, identityOfKey } from "./identify";

/** What step 4 gives for a request that may go ahead. */
export type Allowed = {
  identity: Identity;
  /** The account's credits after this request. */
  credits: number | null;
  /** Set if the cost was an estimate. Settling the true cost needs it. */
  receipt: string | undefined;
};

/** Throws the 401, 403 or 429 to answer with, unless the identity meets `demand`. A null cost spends nothing. */
export async function checkAndSpend(
  exchange: Exchange,
  credential: SentCredential,
  identity: Identity,
  demand: Demand,
): Promise<Allowed> {
  const verdict = await decideAndSpend(identity.account, identity.key, demand);
  return applyVerdict(exchange, credential, identity, demand, verdict);
}

/** Does what `identifyKey` and then `checkAndSpend` would. For a key that was seen before, it takes one round trip. */
export async function identifyKeyAndSpend(
  exchange: Exchange,
  credential: HeaderCredential,
  space: string,
  demand: Demand,
): Promise<Allowed> {
  const found = await verifyKey(credential.secret, space, demand);
  if (!found) throw invalidCredential(credential);
  return applyVerdict(exchange, credential, identityOfKey(found.key), demand, found.verdict);
}

function applyVerdict(
  exchange: Exchange,
  credential: SentCredential,
  identity: Identity,
  demand: Demand,
  verdict: Verdict,
): Allowed {
  if (verdict.code !== "valid") throw refusal(verdict, demand, credential);
  for (const [name, value] of Object.entries(limitHeaders(verdict))) exchange.responseHeaders.set(name, value);
  const { settle, cost } = demand;
  const isEstimate = settle && cost !== null;
  const receipt = isEstimate ? writeReceipt(identity.account.id, identity.key, cost, verdict) : undefined;
  return { identity, credits: verdict.credits, receipt };
}
