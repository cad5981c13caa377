import type { Keyward } from "./client.js";
import { mergeWithAppHeaders } from "./cors.js";
import type { CallCharge } from "./mcp-charge.js";
import type { PartFilter } from "./mcp-events.js";
import { type AllowedRequest, guardMcp, isMetadataPath, type McpOptions, pathOf } from "./mcp-guard.js";
import { readText } from "./mcp-messages.js";
import { type ExpressRequest, type ExpressResponse, headOfExpressRequest } from "./middleware.js";

export type NodeRequest = ExpressRequest & {
  originalUrl?: string;
  route?: unknown;
  body?: unknown;
  auth?: unknown;
  readableEnded?: boolean;
};
export type NodeHandler<In, Out> = (request: In, response: Out) => unknown;

type Exchange = { request: NodeRequest; response: ExpressResponse; next: (error?: unknown) => void };

type Write = (...args: unknown[]) => unknown;
type NodeResponse = ExpressResponse & { write: Write; end: Write; destroyed?: boolean; destroy?(): unknown };

/**
 * The body from the request's stream, or else from the parser that has read it. The stream comes first, because
 * Express 4's parsers set `request.body` to `{}` even when they leave a body unread.
 */
async function readNodeBody(request: NodeRequest): Promise<unknown> {
  if (request.readableEnded === false) {
    const text = await readText(request as unknown as AsyncIterable<Uint8Array>);
    if (text) return text;
  }
  if (request.body instanceof Uint8Array) return readText([request.body]);
  return request.body ?? "";
}

/** The MCP SDK's transport reads `rawBody` when it is given no parsed body, and finds the stream already used up. */
function toRawBody(parsedBody: unknown): Uint8Array | undefined {
  const { Buffer } = globalThis as { Buffer?: { from(text: string): Uint8Array } };
  return parsedBody === undefined ? undefined : Buffer?.from(JSON.stringify(parsedBody));
}

function isBodyPart(value: unknown): value is string | Uint8Array {
  return typeof value === "string" || value instanceof Uint8Array;
}

/** Lets `charge` read all that the handler writes. Once it begins to settle, further writes queue up behind that. */
function showAnswerTo(charge: CallCharge, response: NodeResponse): void {
  let queue: Promise<unknown> | undefined;
  for (const name of ["write", "end"] as const) {
    const send = response[name].bind(response);
    response[name] = (...args) => {
      const [part] = args;
      if (isBodyPart(part)) queue ??= charge.read(part);
      if (!queue) return send(...args);
      queue = queue.then(() => send(...args)).catch(() => response.destroy?.());
      // These are what Node's own `write` and `end` return.
      return name === "write" ? true : response;
    };
  }
}

function filterAnswer(filter: PartFilter, response: NodeResponse): void {
  for (const name of ["write", "end"] as const) {
    const send = response[name].bind(response);
    response[name] = (part, ...rest) => send(isBodyPart(part) ? filter(part) : part, ...rest);
  }
}

/** Watches the response, to settle the tool call's charge from it, and to cut it off once its key no longer passes. */
function supervise(response: NodeResponse, { charge, filter, keepChecking }: AllowedRequest): void {
  if (filter) filterAnswer(filter, response);
  if (charge) showAnswerTo(charge, response);
  // The response is destroyed rather than ended, since the handler may go on writing, which after an end is an error.
  const stopChecking = keepChecking(() => response.destroy?.());
  const close = (): void => {
    stopChecking();
    charge?.close();
  };
  if (response.destroyed || !response.once) close();
  else response.once("close", close);
}

export async function serveExpress(
  keyward: Keyward,
  handler: NodeHandler<NodeRequest, ExpressResponse>,
  options: McpOptions<NodeRequest>,
  { request, response, next }: Exchange,
): Promise<void> {
  const path = pathOf(request.originalUrl ?? "");
  const isMcpPath = path === pathOf(options.resource) || isMetadataPath(path, options.resource);
  // Under `app.use`, other paths belong to the app. On a route of its own, every request that arrives is guarded.
  if (!request.route && !isMcpPath) return next();
  const hasHungUp = (): boolean => (response as NodeResponse).destroyed === true && !response.writableEnded;
  const outcome = await guardMcp(
    keyward,
    { ...headOfExpressRequest(request), source: request, path, body: () => readNodeBody(request), hasHungUp },
    { ip: () => request.ip, ...options },
  );
  response.set(mergeWithAppHeaders(outcome.headers, (name) => response.getHeader?.(name)));
  if ("status" in outcome) {
    response.status(outcome.status).json(outcome.body);
    return;
  }
  Object.assign(request, { auth: outcome.auth, body: outcome.parsedBody, rawBody: toRawBody(outcome.parsedBody) });
  response.locals.apiKey = outcome.auth.extra.key;
  supervise(response as NodeResponse, outcome);
  try {
    await handler(request, response);
  } catch (error) {
    await outcome.settleAfterThrow();
    throw error;
  }
}
