import type { Keyward } from "./client.js";
import { besideOwn } from "./cors.js";
import { guardMcp, isMetadataPath, type McpAuth, type McpOptions, pathOf } from "./mcp-guard.js";
import { MAX_BODY_BYTES, TOO_LARGE } from "./mcp-messages.js";
import { type ExpressRequest, type ExpressResponse, read, readExpress, toResponse, withHeaders } from "./middleware.js";

/** The second argument of the `fetch` of the MCP SDK's `createMcpHandler`. */
type FetchHandler = (
  request: Request,
  context: { authInfo: McpAuth; parsedBody: unknown },
) => Response | Promise<Response>;

type NodeRequest = ExpressRequest & {
  originalUrl?: string;
  route?: unknown;
  body?: unknown;
  auth?: unknown;
  readableEnded?: boolean;
};
type NodeHandler<In, Out> = (request: In, response: Out) => unknown;

async function readText(chunks: AsyncIterable<Uint8Array> | Uint8Array[]): Promise<string | typeof TOO_LARGE> {
  const decoder = new TextDecoder();
  let [text, size] = ["", 0];
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > MAX_BODY_BYTES) return TOO_LARGE;
    text += decoder.decode(chunk, { stream: true });
  }
  return text + decoder.decode();
}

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

async function serveFetch(
  keyward: Keyward,
  handler: FetchHandler,
  options: McpOptions<Request>,
  request: Request,
): Promise<Response> {
  const body = (): Promise<unknown> => readText((request.body as AsyncIterable<Uint8Array> | null) ?? []);
  const outcome = await guardMcp(
    keyward,
    { ...read(request), source: request, path: pathOf(request.url), body },
    options,
  );
  if ("status" in outcome) return toResponse(outcome);
  const { auth: authInfo, parsedBody } = outcome;
  const { url, method, headers, signal } = request;
  const again = new Request(url, { method, headers, signal, body: JSON.stringify(parsedBody) });
  return withHeaders(await handler(again, { authInfo, parsedBody }), outcome.headers);
}

async function serveExpress(
  keyward: Keyward,
  handler: NodeHandler<NodeRequest, ExpressResponse>,
  options: McpOptions<NodeRequest>,
  [request, response, next]: [NodeRequest, ExpressResponse, (error?: unknown) => void],
): Promise<void> {
  const path = pathOf(request.originalUrl ?? "");
  // Under `app.use`, other paths are the app's own. On a route of its own, it guards whatever reaches it.
  if (!request.route && path !== pathOf(options.resource) && !isMetadataPath(path, options.resource)) return next();
  const outcome = await guardMcp(
    keyward,
    { ...readExpress(request), source: request, path, body: () => readNodeBody(request) },
    { ip: () => request.ip, ...options },
  );
  response.set(besideOwn(outcome.headers, (name) => response.getHeader?.(name)));
  if ("status" in outcome) return void response.status(outcome.status).json(outcome.body);
  Object.assign(request, { auth: outcome.auth, body: outcome.parsedBody, rawBody: toRawBody(outcome.parsedBody) });
  response.locals.apiKey = outcome.auth.extra.key;
  await handler(request, response);
}

/**
 * Puts keys and OAuth in front of your own MCP server. It serves the resource's metadata, sends the challenge, refuses a
 * tool outside the key's scopes, and charges only tool calls. What it returns is called as `handler` is: with a `Request`,
 * or by Express, where the handler finds the messages in `request.body`.
 */
export function protectMcp(
  keyward: Keyward,
  handler: FetchHandler,
  options: McpOptions<Request>,
): (request: Request) => Promise<Response>;
export function protectMcp<In extends NodeRequest, Out extends ExpressResponse>(
  keyward: Keyward,
  handler: NodeHandler<In, Out>,
  options: McpOptions<In>,
): (request: In, response: Out, next: (error?: unknown) => void) => Promise<void>;
export function protectMcp(keyward: Keyward, handler: unknown, options: McpOptions<never>): unknown {
  if (!/^https?:\/\/./.test(options?.resource ?? ""))
    throw new TypeError("resource must be this server's URL, such as https://mcp.example.com/mcp");
  return (request: Request | NodeRequest, response: ExpressResponse, next: (error?: unknown) => void) =>
    typeof request.headers.get === "function"
      ? serveFetch(keyward, handler as FetchHandler, options as McpOptions<Request>, request as Request)
      : serveExpress(
          keyward,
          handler as NodeHandler<NodeRequest, ExpressResponse>,
          options as McpOptions<NodeRequest>,
          [request as NodeRequest, response, next],
        ).catch(next);
}
