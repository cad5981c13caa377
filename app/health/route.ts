import { coalesced } from "@/lib/auth/coalesce";
import { publicRoute } from "@/lib/http/route";
import { STEP_TIMEOUT_MS } from "@/lib/verification/batch";
import { verificationQuery } from "@/lib/verification/pool";

/** `server_run` fails on a standby. */
const PROBE = "select keyward.server_run(), exists (select from keyward.user_api_keys limit 0)";

const oneAtATime = coalesced<unknown>();

/**
 * It asks over verification's connections, for which no page or management call waits. Auth is not asked: keys verify
 * without it, so its outage must not take an instance out of a load balancer.
 */
export const GET = publicRoute(async () => {
  await oneAtATime("health", () => verificationQuery(PROBE, [], STEP_TIMEOUT_MS));
  return Response.json({ status: "ok" });
});
