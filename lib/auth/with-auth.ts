import { settings } from "@/lib/base/settings";
import { isNextSignal, publicRoute, type RouteHandler, type RouteOptions } from "@/lib/http/route";
import { keepAliveForUsage } from "@/lib/verification/keep-alive";
import { NO_SIGNING_KEY, signSupabaseToken } from "@/lib/verification/supabase-token";
import { type AuthOptions, authenticate } from "./authenticate";
import type { CallerHandler } from "./caller";
import { createSettler, requireCost, type Settle } from "./settler";

type Options = Omit<AuthOptions, "cost"> &
  RouteOptions & {
    /** What a request spends of limits and credits. Default 1. A function runs before the caller is known. */
    cost?: number | ((request: Request) => number | Promise<number>);
    /** Gives the handler a `supabaseToken`, to query the project's Data API with as the caller. Never send it on. */
    supabaseToken?: boolean;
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
  handler: CallerHandler<Params, { settle: Settle; supabaseToken?: string }>,
  options: Options = {},
): RouteHandler<Params> {
  const { cost: price = 1 } = options;
  if (typeof price !== "function") requireCost(price);
  return publicRoute<Params>(async (request, { exchange, params }) => {
    keepAliveForUsage();
    if (options.supabaseToken && !settings().SUPABASE_SIGNING_KEY) throw new Error(NO_SIGNING_KEY);
    const cost = typeof price === "function" ? requireCost(await price(request)) : price;
    const { caller, receipt } = await authenticate(exchange, request.method, { ...options, cost });
    const { settle, refund } = createSettler(receipt, exchange.requestId);
    try {
      const claims = { keyId: caller.key?.id ?? null, scopes: caller.scopes, createdBy: caller.key?.createdBy ?? null };
      const supabaseToken = options.supabaseToken ? await signSupabaseToken(caller.id, claims) : undefined;
      return await handler(request, { caller, params, settle, supabaseToken });
    } catch (thrown) {
      // A caller who hangs up can make the handler throw, and must not get its work for nothing that way.
      if (!isNextSignal(thrown) && !request.signal.aborted) await refund();
      throw thrown;
    }
  }, options);
}
