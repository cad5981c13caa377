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
 * Protects a route handler. It runs only for a key, a JWT or a session cookie that meets `options`;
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
  const { cost: costOption = 1 } = options;
  // A bad fixed cost is refused when the route is loaded, and not at its first request.
  if (typeof costOption !== "function") requireCost(costOption);
  return publicRoute<Params>(async (request, { exchange, params }) => {
    keepAliveForUsage();
    if (options.supabaseToken && !settings().SUPABASE_SIGNING_KEY) throw new Error(NO_SIGNING_KEY);
    const cost = typeof costOption === "function" ? requireCost(await costOption(request)) : costOption;
    const { caller, receipt } = await authenticate(exchange, request.method, { ...options, cost });
    const { settle, refund } = createSettler(receipt, exchange.requestId);
    try {
      const claims = { keyId: caller.key?.id ?? null, scopes: caller.scopes, createdBy: caller.key?.createdBy ?? null };
      const supabaseToken = options.supabaseToken ? await signSupabaseToken(caller.id, claims) : undefined;
      return await handler(request, { caller, params, settle, supabaseToken });
    } catch (thrown) {
      // A handler that fails is refunded, with two exceptions. Next's `redirect()` and `notFound()` throw but are no
      // failures. And a caller can make the handler throw by hanging up, which must not make its work free.
      if (!isNextSignal(thrown) && !request.signal.aborted) await refund();
      throw thrown;
    }
  }, options);
}
