import { isNextSignal, publicRoute, type RouteHandler, type RouteOptions } from "@/lib/http/route";
import { keepAliveForUsage } from "@/lib/verification/keep-alive";
import { type AuthOptions, authenticate } from "./authenticate";
import type { CallerHandler } from "./caller";
import { createSettler, requireCost, type Settle } from "./settler";

type Options = Omit<AuthOptions, "cost"> &
  RouteOptions & {
    /** What a request spends of limits and credits. Default 1. A function runs before the caller is known. */
    cost?: number | ((request: Request) => number | Promise<number>);
  };

/**
 * Protects a route handler. It runs only for a key, a JWT or a session cookie that `options` admit;
 * anything else is answered with the right 401, 403, 429 or 503.
 *
 *     export const GET = withAuth((request, { caller }) => Response.json({ owner: caller.id }), {
 *       scopes: ["orders:read"],
 *     });
 */
export function withAuth<Params = object>(
  handler: CallerHandler<Params, { settle: Settle }>,
  options: Options = {},
): RouteHandler<Params> {
  const { cost: price = 1 } = options;
  if (typeof price !== "function") requireCost(price);
  return publicRoute<Params>(async (request, { exchange, params }) => {
    keepAliveForUsage();
    const cost = typeof price === "function" ? requireCost(await price(request)) : price;
    const { caller, receipt } = await authenticate(exchange, request.method, { ...options, cost });
    const { settle, refund } = createSettler(receipt, exchange.requestId);
    try {
      return await handler(request, { caller, params, settle });
    } catch (thrown) {
      if (!isNextSignal(thrown)) await refund();
      throw thrown;
    }
  }, options);
}
