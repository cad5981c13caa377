import type { Keyward } from "./client.js";
import { besideOwn } from "./cors.js";
import type { CallCharge } from "./mcp-charge.js";
import type { PartFilter } from "./mcp-events.js";
import { guardMcp, isMetadataPath, type McpOptions, type Passed, pathOf } from "./mcp-guard.js";
import { readText } from "./mcp-messages.js";
import { type ExpressRequest, type ExpressResponse, readExpress } from "./middleware.js";

export type NodeRequest = ExpressRequest & {
  originalUrl?: string;
  route?: unknown;
  body?: unknown;
  auth?: unknown;
  readableEnded?: boolean;
};
export type NodeHandler<In, Out> = (request: In, response: Out) => unknown;

type Write = (...given: unknown[]) => unknown;
type NodeResponse = ExpressResponse & { write: Write; end: Write; destroyed?: boolean; destroy?(): unknown };

/** While the stream is unread, `request.body` says nothing: Express 4's parsers put `{}` there when they pass a body over. */
async function readNodeBody(request: NodeRequest): Promise<unknown> {
  const unread = request.readableEnded === false ? await readText(request as unknown as AsyncIterable<Uint8Array>) : "";
  if (unread) return unread;
  return request.body instanceof Uint8Array ? readText([request.body]) : (request.body ?? "");
}

/** The MCP SDK's transport reads `rawBody` when it is given no parsed body, and finds the stream already used up. */
function toRawBody(parsedBody: unknown): Uint8Array | undefined {
  const { Buffer } = globalThis as { Buffer?: { from(text: string): Uint8Array } };
  return parsedBody === undefined ? undefined : Buffer?.from(JSON.stringify(parsedBody));
}

/** Shows `charge` all that the handler writes. While it settles, what is written waits, in order. */
function showAnswerTo(charge: CallCharge, response: NodeResponse): void {
  let held: Promise<unknown> | undefined;
  for (const name of ["write", "end"] as const) {
    const send = response[name].bind(response);
    response[name] = (...given) => {
      const [part] = given;
      if (typeof part === "string" || part instanceof Uint8Array) held ??= charge.read(part);
      if (!held) return send(...given);
      held = held.then(() => send(...given)).catch(() => response.destroy?.());
      return name === "write" ? true : response;
    };
  }
}

function filterAnswer(filter: PartFilter, response: NodeResponse): void {
  for (const name of ["write", "end"] as const) {
    const send = response[name].bind(response);
    response[name] = (part, ...rest) =>
      send(typeof part === "string" || part instanceof Uint8Array ? filter(part) : part, ...rest);
  }
}

/** Has the response settle its call's charge, and end with its key. */
function supervise(response: NodeResponse, { charge, filter, keepChecking }: Passed): void {
  if (filter) filterAnswer(filter, response);
  if (charge) showAnswerTo(charge, response);
  // Destroyed, not ended: the handler does not know, and a write after the end would be an error.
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
  [request, response, next]: [NodeRequest, ExpressResponse, (error?: unknown) => void],
): Promise<void> {
  const path = pathOf(request.originalUrl ?? "");
  // Under `app.use`, other paths are the app's own. On a route of its own, it guards whatever reaches it.
  if (!request.route && path !== pathOf(options.resource) && !isMetadataPath(path, options.resource)) return next();
  const hasHungUp = (): boolean => (response as NodeResponse).destroyed === true && !response.writableEnded;
  const outcome = await guardMcp(
    keyward,
    { ...readExpress(request), source: request, path, body: () => readNodeBody(request), hasHungUp },
    { ip: () => request.ip, ...options },
  );
  response.set(besideOwn(outcome.headers, (name) => response.getHeader?.(name)));
  if ("status" in outcome) return void response.status(outcome.status).json(outcome.body);
  Object.assign(request, { auth: outcome.auth, body: outcome.parsedBody, rawBody: toRawBody(outcome.parsedBody) });
  response.locals.apiKey = outcome.auth.extra.key;
  supervise(response as NodeResponse, outcome);
  try {
    await handler(request, response);
  } catch (error) {
    await outcome.handlerThrew();
    throw error;
  }
}
