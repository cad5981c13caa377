import type { Keyward } from "./client.js";
import { type AllowedRequest, guardMcp, type McpAuth, type McpOptions, pathOf } from "./mcp-guard.js";
import { readText } from "./mcp-messages.js";
import { headOfRequest, toResponse, withHeaders } from "./middleware.js";

/** The second argument of the `fetch` of the MCP SDK's `createMcpHandler`. */
export type FetchHandler = (
  request: Request,
  context: { authInfo: McpAuth; parsedBody: unknown },
) => Response | Promise<Response>;

/** Passes the handler's body on. It settles the tool call's charge from it, and ends it once its key no longer passes. */
function supervise(
  body: ReadableStream<Uint8Array>,
  { charge, filter, keepChecking }: AllowedRequest,
  signal: AbortSignal,
): ReadableStream<Uint8Array> {
  const reader = body.getReader();
  // Cancelling tells the handler to stop, and ends the read below.
  const cancelBody = (): void => void reader.cancel().catch(() => {});
  const stopChecking = keepChecking(cancelBody);
  const close = (): void => {
    stopChecking();
    charge?.close();
  };
  // Not every server cancels the body of a response whose caller has gone.
  const abandon = (): void => {
    close();
    cancelBody();
  };
  if (signal.aborted) abandon();
  else signal.addEventListener("abort", abandon, { once: true });
  return new ReadableStream({
    async pull(controller) {
      try {
        const { done, value } = await reader.read();
        if (done) {
          close();
          return controller.close();
        }
        await charge?.read(value);
        controller.enqueue(filter?.(value) ?? value);
      } catch (error) {
        close();
        throw error;
      }
    },
    cancel(reason) {
      close();
      return reader.cancel(reason);
    },
  });
}

export async function serveFetch(
  keyward: Keyward,
  handler: FetchHandler,
  options: McpOptions<Request>,
  request: Request,
): Promise<Response> {
  const { url, method, headers, signal } = request;
  const body = (): Promise<unknown> => readText((request.body as AsyncIterable<Uint8Array> | null) ?? []);
  const incoming = {
    ...headOfRequest(request),
    source: request,
    path: pathOf(url),
    body,
    hasHungUp: () => signal.aborted,
  };
  const outcome = await guardMcp(keyward, incoming, options);
  if ("status" in outcome) return toResponse(outcome);
  const { auth: authInfo, parsedBody } = outcome;
  // The guard has used up the body, so the handler gets a copy of the request.
  const copy = new Request(url, { method, headers, signal, body: JSON.stringify(parsedBody) });
  let response: Response;
  try {
    response = await handler(copy, { authInfo, parsedBody });
  } catch (error) {
    await outcome.settleAfterThrow();
    throw error;
  }
  const isStream = response.headers.get("content-type")?.includes("text/event-stream");
  if (!response.body) outcome.charge?.close();
  else if (isStream || outcome.charge) response = new Response(supervise(response.body, outcome, signal), response);
  return withHeaders(response, outcome.headers);
}
