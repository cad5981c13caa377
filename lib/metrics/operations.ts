import { z } from "zod";
import { coalesced } from "@/lib/auth/coalesce";
import { definePublicOperation } from "@/lib/operations/define-public";
import { STEP_TIMEOUT_MS } from "@/lib/verification/batch";
import { verificationQuery } from "@/lib/verification/pool";

/** `server_run` fails on a standby. */
const PROBE = "select keyward.server_run(), exists (select from keyward.user_api_keys limit 0)";

const oneAtATime = coalesced<unknown>();

/**
 * It asks over verification's connections, for which no page or management call waits. Auth is not asked: keys verify
 * without it, so its outage must not take an instance out of a load balancer.
 */
export const health = definePublicOperation({
  route: "GET /health",
  summary: "Whether this instance can serve",
  access: { who: "anyone" },
  answers: { 200: z.object({ status: z.literal("ok") }) },
  run: () => oneAtATime("health", () => verificationQuery(PROBE, [], STEP_TIMEOUT_MS)),
  toAnswer: () => ({ status: "ok" as const }),
});

export const scrape = definePublicOperation({
  route: "GET /metrics",
  summary: "Prometheus metrics",
  access: { who: "service" },
  answers: { 200: null },
  async run() {
    // Imported here, so that an instance which nobody scrapes does not load prom-client.
    const { metrics } = await import("./registry");
    const { registry } = metrics();
    return new Response(await registry.metrics(), { headers: { "Content-Type": registry.contentType } });
  },
});
