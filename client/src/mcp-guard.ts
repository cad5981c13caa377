import type { Keyward } from "./client.js";
import type { Asked } from "./cors.js";
import { type Answer, credentialOf, decide, type GuardOptions } from "./guard.js";
import type { GuardedKey } from "./settler.js";

export type McpOptions<Source> = Pick<GuardOptions<Source>, "ip" | "onError" | "supabaseToken"> & {
  /** This server's public URL, as `MCP_RESOURCES` lists it. */
  resource: string;
  /** Keyward's `APP_URL`, if the client's `baseUrl` is another. */
  issuer?: string;
  /** What a tool call spends. Default 1. */
  cost?: number | ((tool: string, input: unknown) => number);
};

/** The MCP SDKs' `AuthInfo`. Tools find the verified key at `extra.key`. */
export type McpAuth = { token: string; clientId: string; scopes: string[]; extra: { key: GuardedKey } };

/** A request, whichever framework it came through. `body` gives text, what is already parsed, or TOO_LARGE. */
export type Incoming<Source> = Asked & { source: Source; path: string; body(): Promise<unknown> };

export type Passed = { auth: McpAuth; parsedBody: unknown; headers: Record<string, string> };

export const MAX_BODY_BYTES = 4 * 1024 * 1024;
export const TOO_LARGE = Symbol("too large");

const METADATA_PATH = "/.well-known/oauth-protected-resource";
const MAX_MESSAGES = 100;

type Call = { name: string; input: unknown };

export function pathOf(url: string): string {
  return (url.startsWith("/") ? url.replace(/[?#].*/s, "") : new URL(url, "http://unused").pathname).replace(/\/$/, "");
}

export function isMetadataPath(path: string, resource: string): boolean {
  return path === METADATA_PATH || path === METADATA_PATH + pathOf(resource);
}

function refuse(status: number, code: string, error: string): Answer {
  return { status, headers: {}, body: { error, code } };
}

/** RFC 9728. Any page may read it. */
function metadata(
  keyward: Keyward,
  { resource, issuer = keyward.baseUrl ?? "" }: Pick<McpOptions<never>, "resource" | "issuer">,
): Answer {
  const body = {
    resource,
    authorization_servers: [issuer.replace(/\/+$/, "")],
    scopes_supported: ["mcp"],
    bearer_methods_supported: ["header"],
  };
  return { status: 200, headers: { "Access-Control-Allow-Origin": "*", "Access-Control-Allow-Headers": "*" }, body };
}

function challenged(answer: Answer, resource: string, hadCredential: boolean): Answer {
  if (answer.status !== 401) return answer;
  const url = new URL(resource).origin + METADATA_PATH + pathOf(resource);
  const challenge = `Bearer ${hadCredential ? 'error="invalid_token", ' : ""}resource_metadata="${url}", scope="mcp"`;
  return { ...answer, headers: { ...answer.headers, "WWW-Authenticate": challenge } };
}

async function readMessages(incoming: Incoming<unknown>): Promise<{ parsed: unknown } | Answer> {
  const body = await incoming.body();
  if (body === TOO_LARGE) return refuse(413, "too_large", "request body is over the limit of 4 MiB");
  try {
    const parsed = typeof body === "string" ? JSON.parse(body) : body;
    return [parsed].flat().length > MAX_MESSAGES
      ? refuse(400, "invalid_body", `a batch holds at most ${MAX_MESSAGES} messages`)
      : { parsed };
  } catch {
    return refuse(400, "invalid_json", "Invalid JSON");
  }
}

function toolCallsIn(body: unknown): Call[] {
  const messages = [body].flat() as ({ method?: unknown; params?: { name?: unknown; arguments?: unknown } } | null)[];
  return messages.flatMap((message) =>
    message?.method === "tools/call"
      ? [
          {
            name: typeof message.params?.name === "string" ? message.params.name : "",
            input: message.params?.arguments,
          },
        ]
      : [],
  );
}

/** Resources and prompts have no scopes of their own, and one tool's must not open them. Listing them is harmless. */
function readsContent(body: unknown): boolean {
  const messages = [body].flat() as ({ method?: unknown } | null)[];
  return messages.some(
    (message) =>
      typeof message?.method === "string" &&
      /^(resources|prompts|completion)\/(?!(templates\/)?list$)/.test(message.method),
  );
}

/** Answers a request, or lets it pass. The handler must go by `parsedBody`, which is what was checked and charged. */
export async function guardMcp<Source>(
  keyward: Keyward,
  incoming: Incoming<Source>,
  options: McpOptions<Source>,
): Promise<Answer | Passed> {
  const { resource, cost = 1, ip, onError, supabaseToken } = options;
  if (isMetadataPath(incoming.path, resource)) return metadata(keyward, options);
  const token = credentialOf(incoming);
  const messages = token && incoming.method === "POST" ? await readMessages(incoming) : { parsed: undefined };
  if ("status" in messages) return messages;
  const calls = toolCallsIn(messages.parsed);
  const decision = await decide(keyward, incoming, incoming.source, {
    ...{ resource, ip, onError, supabaseToken },
    scopes: readsContent(messages.parsed) ? ["mcp"] : [...new Set(calls.map(({ name }) => `mcp:${name}`))],
    cost: () => calls.reduce((sum, { name, input }) => sum + (typeof cost === "number" ? cost : cost(name, input)), 0),
  });
  if (!("key" in decision)) return challenged(decision, resource, token !== undefined);
  const { key, headers } = decision;
  if (key.scopes && !key.scopes.some((scope) => /^mcp(:|$)/.test(scope)))
    return { ...refuse(403, "insufficient_scope", "this request needs the scope mcp"), headers };
  const auth = { token: token ?? "", clientId: key.keyId, scopes: key.scopes ?? ["mcp"], extra: { key } };
  return { auth, parsedBody: messages.parsed, headers };
}
