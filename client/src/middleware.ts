import type { Keyward } from "./client.js";
import { mergeWithAppHeaders, type RequestHead } from "./cors.js";
import { decide, type GuardOptions } from "./guard.js";
import type { Answer } from "./guard-answers.js";
import type { GuardedKey } from "./settler.js";

/** How long an Express handler that has answered with a 5xx has left to settle, before it is taken to have thrown. */
const SETTLE_GRACE_MS = 3000;

export function headOfRequest({ method, headers }: Request): RequestHead {
  return { method, header: (name) => headers.get(name) };
}

export function toResponse({ body, ...init }: Answer): Response {
  return body ? Response.json(body, init) : new Response(null, init);
}

/** A copy of the response with these headers, since those of the handler's own may be immutable. */
export function withHeaders(response: Response, headers: Record<string, string>): Response {
  const copy = new Response(response.body, response);
  const merged = mergeWithAppHeaders(headers, (name) => copy.headers.get(name));
  for (const [name, value] of Object.entries(merged)) copy.headers.set(name, value);
  return copy;
}

/** Wraps a fetch-style handler, such as a Next route. Further arguments are passed on after the key. */
export function protect<Incoming extends Request, Rest extends unknown[]>(
  keyward: Keyward,
  handler: (request: Incoming, key: GuardedKey, ...rest: Rest) => Response | Promise<Response>,
  options: GuardOptions<Incoming> = {},
): (request: Incoming, ...rest: Rest) => Promise<Response> {
  return async (request, ...rest) => {
    // Some servers watch for a hang-up only once the signal has been read.
    const signal = options.settle ? request.signal : undefined;
    const decision = await decide(keyward, headOfRequest(request), request, options);
    if (!("key" in decision)) return toResponse(decision);
    try {
      return withHeaders(await handler(request, decision.key, ...rest), decision.headers);
    } catch (error) {
      // A caller who hangs up can make the handler throw, and must not get its work for nothing that way.
      if (!signal?.aborted) await decision.refund();
      throw error;
    }
  };
}

type HonoContext = {
  req: { raw: Request };
  res?: Response;
  error?: unknown;
  set(name: "apiKey", key: GuardedKey): void;
  header(name: string, value: string): void;
};

/** Hono middleware. Handlers find the key at `context.get("apiKey")`. */
export function honoAuth<Context extends HonoContext>(
  keyward: Keyward,
  options: GuardOptions<Context> = {},
): (context: Context, next: () => Promise<void>) => Promise<Response | undefined> {
  return async (context, next) => {
    const signal = options.settle ? context.req.raw.signal : undefined;
    const decision = await decide(keyward, headOfRequest(context.req.raw), context, options);
    if (!("key" in decision)) return toResponse(decision);
    context.set("apiKey", decision.key);
    try {
      await next();
    } catch (error) {
      if (!signal?.aborted) await decision.refund();
      throw error;
    }
    // Hono catches most of a handler's errors itself, and leaves them in the context.
    if (context.error && !signal?.aborted) await decision.refund();
    const headers = mergeWithAppHeaders(decision.headers, (name) => context.res?.headers.get(name));
    for (const [name, value] of Object.entries(headers)) context.header(name, value);
    return undefined;
  };
}

export type ExpressRequest = { ip?: string; method?: string; headers: Record<string, string | string[] | undefined> };
export type ExpressResponse = {
  locals: Record<string, unknown>;
  statusCode?: number;
  writableEnded?: boolean;
  once?(event: "close", listener: () => void): unknown;
  getHeader?(name: string): unknown;
  set(headers: Record<string, string>): unknown;
  status(code: number): { json(body: unknown): unknown };
};

export function headOfExpressRequest({ method, headers }: ExpressRequest): RequestHead {
  return { method, header: (name) => headers[name]?.toString() };
}

/**
 * Express does not tell earlier middleware that a handler threw, so a 5xx status stands for that. A response that
 * closed before it was ended does not count: its caller hung up, and gets no refund.
 */
function hasFailed({ statusCode = 0, writableEnded = true }: ExpressResponse): boolean {
  return statusCode >= 500 && writableEnded;
}

/**
 * Express middleware. Handlers find the key at `response.locals.apiKey`. The caller's IP address is `request.ip`, which
 * follows Express's `trust proxy`.
 */
export function expressAuth<Incoming extends ExpressRequest>(
  keyward: Keyward,
  options: GuardOptions<Incoming> = {},
): (request: Incoming, response: ExpressResponse, next: () => void) => Promise<void> {
  return async (request, response, next) => {
    const decision = await decide(keyward, headOfExpressRequest(request), request, {
      ...options,
      ip: options.ip ?? (() => request.ip),
    });
    response.set(mergeWithAppHeaders(decision.headers, (name) => response.getHeader?.(name)));
    if (!("key" in decision)) {
      response.status(decision.status).json(decision.body);
      return;
    }
    response.locals.apiKey = decision.key;
    if (options.settle) {
      response.once?.("close", () => {
        if (hasFailed(response)) setTimeout(decision.refund, SETTLE_GRACE_MS);
      });
    }
    next();
  };
}
