import type { Keyward } from "./client.js";
import { type NodeHandler, type NodeRequest, serveExpress } from "./mcp-express.js";
import { type FetchHandler, serveFetch } from "./mcp-fetch.js";
import type { McpOptions } from "./mcp-guard.js";
import type { ExpressResponse } from "./middleware.js";

function isFetchRequest(request: Request | NodeRequest): request is Request {
  return typeof request.headers.get === "function";
}

/**
 * Puts keys and OAuth in front of your own MCP server. It serves the resource's metadata, sends the challenge, refuses a
 * tool outside the key's scopes, and charges only tool calls. It returns a handler of the same kind as yours:
 * one that takes a `Request`, or one for Express. Under Express, your handler finds the messages in `request.body`.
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
  const { recheckSeconds = 1 } = options;
  if (!(recheckSeconds > 0 && recheckSeconds <= 86_400))
    throw new TypeError("recheckSeconds must be over 0, and at most 86400");
  return (request: Request | NodeRequest, response: ExpressResponse, next: (error?: unknown) => void) => {
    if (isFetchRequest(request))
      return serveFetch(keyward, handler as FetchHandler, options as McpOptions<Request>, request);
    const nodeHandler = handler as NodeHandler<NodeRequest, ExpressResponse>;
    const exchange = { request, response, next };
    return serveExpress(keyward, nodeHandler, options as McpOptions<NodeRequest>, exchange).catch(next);
  };
}
