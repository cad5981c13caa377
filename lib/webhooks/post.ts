import { Webhook } from "standardwebhooks";
import { rootCause } from "@/lib/base/log";
import { fetchOutside } from "@/lib/http/outbound";
import type { webhooks } from "@/supabase/schema/webhooks";
import { openSecrets } from "./secret";

const TIMEOUT_MS = 10_000;

/** `lastError` is null for a success. `waitSeconds` is what the receiver asked for in `Retry-After`. */
export type Outcome = { lastStatus: number | null; lastError: string | null; waitSeconds?: number };

/** A number of seconds, or an HTTP date. */
function secondsIn(retryAfter: string | null): number | undefined {
  const text = retryAfter?.trim() ?? "";
  const seconds = /^\d+(\.\d+)?$/.test(text) ? Number(text) : (Date.parse(text) - Date.now()) / 1000;
  return seconds > 0 ? seconds : undefined;
}

function unanswered(error: unknown): Outcome {
  const { name, code, message } = rootCause(error);
  // A proxy's refusal has the code UND_ERR_ABORTED, which says little. Its message has the proxy's status.
  const reason = typeof code === "string" && code !== "UND_ERR_ABORTED" ? code : message;
  return {
    lastStatus: null,
    lastError: name === "TimeoutError" ? "no answer in 10 seconds" : `could not connect (${reason})`,
  };
}

/** Sends one signed event. It never rejects for anything that the receiver does. */
export async function post(endpoint: typeof webhooks.$inferSelect, id: string, body: string): Promise<Outcome> {
  const secrets = await openSecrets(endpoint);
  if (secrets === null)
    return { lastStatus: null, lastError: "its signing secret was sealed with a server secret that is no longer set" };
  const now = new Date();
  const headers = {
    "content-type": "application/json",
    "user-agent": "Keyward",
    "webhook-id": id,
    "webhook-timestamp": String(Math.floor(now.getTime() / 1000)),
    "webhook-signature": new Webhook(secrets.secret).sign(id, now, body),
    ...(secrets.authorization && { authorization: secrets.authorization }),
  };
  try {
    const signal = AbortSignal.timeout(TIMEOUT_MS);
    const response = await fetchOutside(endpoint.url, { method: "POST", headers, body, redirect: "manual", signal });
    await response.body?.cancel();
    if (response.ok) return { lastStatus: response.status, lastError: null };
    const waitSeconds = secondsIn(response.headers.get("retry-after"));
    return { lastStatus: response.status, lastError: `answered ${response.status}`, waitSeconds };
  } catch (error) {
    return unanswered(error);
  }
}
