// What an MCP request holds, and which scopes that needs.
import { type Answer, errorAnswer } from "./guard-answers.js";

export const MAX_BODY_BYTES = 4 * 1024 * 1024;
const TOO_LARGE = Symbol("too large");

const MAX_MESSAGES = 100;

/** A JSON-RPC request, notification or response. Its `params` are as the caller sent them. */
export type Message = { id?: unknown; method?: string; params?: Record<string, unknown> | null };

export type ToolCall = { name: string; input: unknown; message: Message };

export async function readText(chunks: AsyncIterable<Uint8Array> | Uint8Array[]): Promise<string | typeof TOO_LARGE> {
  const decoder = new TextDecoder();
  let text = "";
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > MAX_BODY_BYTES) return TOO_LARGE;
    text += decoder.decode(chunk, { stream: true });
  }
  return text + decoder.decode();
}

function isMessage(value: unknown): value is Message {
  if (typeof value !== "object" || value === null) return false;
  if ("method" in value) return typeof value.method === "string";
  return "result" in value || "error" in value;
}

/**
 * Takes a POST's body as text, as a parser left it, or as TOO_LARGE. Anything but a message or a batch of them is
 * refused, since the handler might find a call in it that the guard did not.
 */
export function readMessages(body: unknown): { parsed: unknown; messages: Message[] } | Answer {
  if (body === TOO_LARGE) return errorAnswer(413, "too_large", "request body is over the limit of 4 MiB");
  let parsed: unknown;
  try {
    parsed = typeof body === "string" ? JSON.parse(body) : body;
  } catch {
    return errorAnswer(400, "invalid_json", "Invalid JSON");
  }
  const messages = [parsed].flat();
  if (messages.length > MAX_MESSAGES)
    return errorAnswer(400, "invalid_body", `a batch holds at most ${MAX_MESSAGES} messages`);
  if (messages.length === 0 || !messages.every(isMessage))
    return errorAnswer(400, "invalid_body", "the body must be a JSON-RPC message, or a batch of them");
  return { parsed, messages };
}

export function toolCallsIn(messages: Message[]): ToolCall[] {
  return messages
    .filter(({ method }) => method === "tools/call")
    .map((message) => {
      const { name, arguments: input } = message.params ?? {};
      return { name: typeof name === "string" ? name : "", input, message };
    });
}

function subscribesToResources({ method, params }: Message): boolean {
  const { resourceSubscriptions } = Object(params?.notifications);
  return method === "subscriptions/listen" && [resourceSubscriptions ?? []].flat().length > 0;
}

/**
 * Resources, prompts and events have no scopes of their own. A key with only one tool's scope must not read them,
 * though it may list them.
 */
function readsContent({ method = "" }: Message): boolean {
  return /^(resources|prompts|completion|events)\/(?!(templates\/)?list$)/.test(method);
}

export function scopesNeededBy(messages: Message[]): string[] {
  if (messages.some(readsContent) || messages.some(subscribesToResources)) return ["mcp"];
  return [...new Set(toolCallsIn(messages).map(({ name }) => `mcp:${name}`))];
}
