// RFC 7662, for MCP frameworks that check tokens this way.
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

/** What is said of a key, which may end at any moment, so that a framework which caches does not do so for long. */
const KEY_SECONDS = 60;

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

/** Checks the service token, which may be a Bearer value or a client's secret, and returns the client's id. */
function authenticateServer(authorization: string | null, fields: URLSearchParams): string | null {
  const basic = /^basic +(\S+)$/i.exec(authorization ?? "")?.[1];
  if (!basic) {
    requireServiceToken(authorization ?? `Bearer ${fields.get("client_secret") ?? ""}`);
    return fields.get("client_id");
  }
  // The last colon, and the secret both as it is and decoded, since not every client escapes them.
  const [, id = "", secret = ""] = /^(.*):([^:]*)$/s.exec(Buffer.from(basic, "base64").toString()) ?? [];
  requireServiceToken(`Bearer ${settings().KEYWARD_SERVICE_TOKEN?.includes(secret) ? secret : percentDecode(secret)}`);
  return percentDecode(id);
}

/**
 * A server that gives its URL, as `resource` or as its client id, is told only of OAuth tokens that are for it. Any other
 * must check `aud`. It spends nothing, and no IP address is known, so a key with an allowlist is not active.
 */
export async function introspect(body: Buffer, headers: Headers): Promise<z.output<typeof introspectionSchema>> {
  const fields = readFields(body, headers.get("content-type"));
  const clientId = authenticateServer(headers.get("authorization"), fields);
  const token = fields.get("token");
  const named = fields.get("resource") ?? (/^https?:/i.test(clientId ?? "") ? clientId : null);
  if (!token) throw fieldError("invalid_query", "token", "is missing");
  const resources = named === null ? (settings().MCP_RESOURCES ?? []) : [toOperatorResource(named) ?? []].flat();
  if (named !== null && resources.length === 0) return { active: false };
  const key = await findKeyInSpace(token, mainSpace(), (issuedFor) =>
    resources.some((resource) => resource === issuedFor),
  );
  if (!key || checkPolicy(key.account, key, { scopes: [], ip: null, cost: null }) !== "valid") return { active: false };
  const { account } = key;
  const oauth = key.standIn?.kind === "oauth" ? key.standIn : undefined;
  const endsAtMs = Math.min(
    oauth?.expiresAtMs ?? Date.now() + KEY_SECONDS * 1000,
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
