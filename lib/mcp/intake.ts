// Everything that an MCP client sends passes through here, and what Keyward has no use for is dropped.
// The SDK would refuse a request over any of it.

import { isJSONRPCRequest } from "@modelcontextprotocol/server";
import { badBody } from "@/lib/http/body";

type Fields = Record<string, unknown>;

const MESSAGE_FIELDS = ["jsonrpc", "id", "method", "params", "result", "error"];
const OPTIONAL_PARAMS = ["arguments", "cursor", "_meta"];

/** Matches an `Accept` header that names event streams, unless it refuses them with `q=0`. */
const ACCEPTS_EVENT_STREAM = /text\/event-stream(?!\s*;\s*q=0(\.0*)?\s*(,|$))/i;

function isObject(value: unknown): value is Fields {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Whether this is `null` or `[]`, which some clients' serializers write for an absent or an empty object. */
function isBlank(value: unknown): boolean {
  return value === null || (Array.isArray(value) && value.length === 0);
}

function without(fields: Fields, isUnused: (name: string, value: unknown) => boolean): Fields {
  return Object.fromEntries(Object.entries(fields).filter(([name, value]) => !isUnused(name, value)));
}

function usedFields(sent: unknown): unknown {
  if (!isObject(sent)) return sent;
  const isNotification = typeof sent.method === "string" && sent.method.startsWith("notifications/");
  const optional = isNotification ? ["params", "id"] : ["params"];
  const message = without(
    sent,
    (name, value) => !MESSAGE_FIELDS.includes(name) || (optional.includes(name) && isBlank(value)),
  );
  if (isObject(message.params))
    message.params = without(message.params, (name, value) => OPTIONAL_PARAMS.includes(name) && isBlank(value));
  return message;
}

/** Cleans a message, or a batch of them as MCP's 2025 revisions allow. Each request in a batch needs its own id. */
export function usedMessages(body: unknown): unknown {
  if (!Array.isArray(body)) return usedFields(body);
  const messages = body.map(usedFields);
  const ids = messages.filter(isJSONRPCRequest).map((request) => request.id);
  if (new Set(ids).size < ids.length) throw badBody("two requests have the same id");
  if (ids.length === 0) return messages;
  // The answer to a batch would wait for ever for a request that the batch itself cancelled.
  return messages.filter(
    (message) => !isObject(message) || "id" in message || message.method !== "notifications/cancelled",
  );
}

/** The request with the media types that the SDK insists on. Its body has been read, and is passed apart. */
export function forSdk({ url, method, headers: sent, signal }: Request): Request {
  const headers = new Headers(sent);
  headers.set("accept", "application/json, text/event-stream");
  headers.set("content-type", "application/json");
  return new Request(url, { method, headers, signal });
}

/**
 * Waits for the SDK's whole answer. An event stream is turned into plain JSON, unless the client's `Accept` names
 * streams.
 */
export async function inAcceptedForm(answer: Response, request: Request, isBatch: boolean): Promise<Response> {
  if (!answer.headers.get("content-type")?.startsWith("text/event-stream")) return answer;
  const events = await answer.text();
  if (ACCEPTS_EVENT_STREAM.test(request.headers.get("accept") ?? "")) return new Response(events, answer);
  const messages = events
    .split("\n")
    .filter((line) => line.startsWith("data: {"))
    .map((line): Fields => JSON.parse(line.slice("data: ".length)))
    .filter((message) => "id" in message);
  return Response.json(isBatch ? messages : (messages[0] ?? null));
}
