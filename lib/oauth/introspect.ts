// Token introspection (RFC 7662), for MCP frameworks that check tokens this way.
import { unescape as percentDecode } from "node:querystring";
import { z } from "zod";
import { fieldError } from "@/lib/base/errors";
import { appUrl, settings } from "@/lib/base/settings";
import { mainSpace } from "@/lib/policy/format";
import { toOperatorResource } from "@/lib/policy/resources";
import { allowsScope, knownScopes } from "@/lib/policy/scopes";
import { checkPolicy, findKeyInSpace, scopesInForce } from "@/lib/verification/decide";
import { requireServiceToken } from "@/lib/verification/service-token";
import { readFields } from "./intake";

/**
 * A key can be revoked at any moment. It is said to expire this soon, so that no framework caches the answer for long.
 */
const KEY_ANSWER_SECONDS = 60;

export const introspectionSchema = z.object({
  active: z.boolean(),
  sub: z.string().optional().describe("The account's id."),
  scope: z.string().optional(),
  aud: z.union([z.string(), z.array(z.string())]).optional(),
  client_id: z.string().optional().describe("The app's, or for a key the key's id."),
  exp: z.int().optional(),
  iss: z.string().optional(),
  token_type: z.string().optional(),
  key_id: z.string().optional(),
  external_id: z.string().nullable().optional(),
  plan: z.string().nullable().optional(),
});

/** The operator's MCP servers that the asking server may be: the one with its URL, or any if it gave none. */
function resourcesOf(serverUrl: string | null): string[] {
  if (serverUrl === null) return settings().MCP_RESOURCES ?? [];
  const resource = toOperatorResource(serverUrl);
  return resource === undefined ? [] : [resource];
}

/** Checks the service token, which may be a Bearer value or a client's secret, and returns the client's id. */
function authenticateServer(authorization: string | null, fields: URLSearchParams): string | null {
  const basic = /^basic +(\S+)$/i.exec(authorization ?? "")?.[1];
  if (!basic) {
    requireServiceToken(authorization ?? `Bearer ${fields.get("client_secret") ?? ""}`);
    return fields.get("client_id");
  }
  // Not every client escapes its id and secret. So the id ends at the last colon, and the secret is tried both as it is
  // and decoded.
  const [, id = "", secret = ""] = /^(.*):([^:]*)$/s.exec(Buffer.from(basic, "base64").toString()) ?? [];
  requireServiceToken(`Bearer ${settings().KEYWARD_SERVICE_TOKEN?.includes(secret) ? secret : percentDecode(secret)}`);
  return percentDecode(id);
}

/**
 * Says whether a key or a token is active, and spends nothing. A server that gives its URL, as `resource` or as its
 * client id, is told only of the OAuth tokens that were issued for it. Any other server must check `aud` itself. The
 * caller's IP address is not known here, so a key with allowed addresses is never active.
 */
export async function introspect(body: Buffer, headers: Headers): Promise<z.output<typeof introspectionSchema>> {
  const fields = readFields(body, headers.get("content-type"));
  const clientId = authenticateServer(headers.get("authorization"), fields);
  const token = fields.get("token");
  const isClientIdUrl = /^https?:/i.test(clientId ?? "");
  const serverUrl = fields.get("resource") ?? (isClientIdUrl ? clientId : null);
  if (!token) throw fieldError("invalid_query", "token", "is missing");
  const resources = resourcesOf(serverUrl);
  if (serverUrl !== null && resources.length === 0) return { active: false };
  const key = await findKeyInSpace(token, mainSpace(), (issuedFor) =>
    resources.some((resource) => resource === issuedFor),
  );
  if (!key || checkPolicy(key.account, key, { scopes: [], ip: null, cost: null }) !== "valid") return { active: false };
  const { account } = key;
  const oauth = key.standIn?.kind === "oauth" ? key.standIn : undefined;
  const endsAtMs = Math.min(
    oauth?.expiresAtMs ?? Date.now() + KEY_ANSWER_SECONDS * 1000,
    key.expiresAt?.getTime() ?? Infinity,
  );
  return {
    active: true,
    sub: account.id,
    scope: knownScopes()
      .filter((scope) => allowsScope(scopesInForce(account, key), scope))
      .join(" "),
    aud: oauth?.resource ?? resources,
    client_id: oauth?.clientId ?? key.id,
    exp: Math.floor(endsAtMs / 1000),
    iss: appUrl(),
    token_type: "Bearer",
    key_id: key.id,
    external_id: account.externalId,
    plan: account.plan?.id ?? null,
  };
}
