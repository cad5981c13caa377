import type { Keyward } from "./client.js";
import { type Demand, decide } from "./guard.js";
import type { VerifiedKey } from "./types.js";

export type GuardOptions<Source> = Demand & {
  /** The caller's address, from a source that you trust. Without one, keys with an allowlist are refused. */
  ip?: (source: Source) => string | undefined;
};

function withHeaders(response: Response, headers: Record<string, string>): Response {
  const copy = new Response(response.body, response);
  for (const [name, value] of Object.entries(headers)) copy.headers.set(name, value);
  return copy;
}

/** Wraps a fetch-style handler, such as a Next route. Further arguments are passed on after the key. */
export function protect<Incoming extends Request, Rest extends unknown[]>(
  keyward: Keyward,
  handler: (request: Incoming, key: VerifiedKey, ...rest: Rest) => Response | Promise<Response>,
  options: GuardOptions<Incoming> = {},
): (request: Incoming, ...rest: Rest) => Promise<Response> {
  return async (request, ...rest) => {
    const decision = await decide(keyward, (name) => request.headers.get(name), options.ip?.(request), options);
    if ("key" in decision) return withHeaders(await handler(request, decision.key, ...rest), decision.headers);
    return Response.json(decision.body, decision);
  };
}

type HonoContext = {
  req: { raw: Request };
  set(name: "apiKey", key: VerifiedKey): void;
  header(name: string, value: string): void;
};

/** Hono middleware. Handlers find the key at `context.get("apiKey")`. */
export function honoAuth<Context extends HonoContext>(
  keyward: Keyward,
  options: GuardOptions<Context> = {},
): (context: Context, next: () => Promise<void>) => Promise<Response | undefined> {
  return async (context, next) => {
    const decision = await decide(keyward, (name) => context.req.raw.headers.get(name), options.ip?.(context), options);
    if (!("key" in decision)) return Response.json(decision.body, decision);
    context.set("apiKey", decision.key);
    await next();
    for (const [name, value] of Object.entries(decision.headers)) context.header(name, value);
    return undefined;
  };
}

type ExpressRequest = { ip?: string; headers: Record<string, string | string[] | undefined> };
type ExpressResponse = {
  locals: Record<string, unknown>;
  set(headers: Record<string, string>): unknown;
  status(code: number): { json(body: unknown): unknown };
};

/** Express middleware. Handlers find the key at `response.locals.apiKey`. The address is `request.ip`, which follows `trust proxy`. */
export function expressAuth<Incoming extends ExpressRequest>(
  keyward: Keyward,
  options: GuardOptions<Incoming> = {},
): (request: Incoming, response: ExpressResponse, next: () => void) => Promise<void> {
  return async (request, response, next) => {
    const ip = options.ip ? options.ip(request) : request.ip;
    const decision = await decide(keyward, (name) => request.headers[name]?.toString(), ip, options);
    response.set(decision.headers);
    if (!("key" in decision)) return void response.status(decision.status).json(decision.body);
    response.locals.apiKey = decision.key;
    next();
  };
}
