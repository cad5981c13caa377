import { readJson } from "@/lib/http/body";
import { publicRoute, type RouteHandler } from "@/lib/http/route";
import { SERVICE_ROUTES, type ServicePath } from "@/lib/verification/answer";
import { keepAliveForUsage } from "@/lib/verification/keep-alive";
import { requireServiceToken } from "@/lib/verification/service-token";

/** For hosts that run plain Next. Under `keyward serve` the HTTP front answers first. */
export function serviceRoute(path: ServicePath): RouteHandler<object> {
  return publicRoute(async (request, { exchange }) => {
    requireServiceToken(request.headers.get("authorization"));
    keepAliveForUsage();
    const answer = await SERVICE_ROUTES[path](await readJson(request), exchange.requestId);
    return new Response(answer, { headers: { "Content-Type": "application/json" } });
  });
}
