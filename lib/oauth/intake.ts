// Everything that an OAuth client sends passes through here, and what Keyward has no use for is dropped.
// What is kept goes on unchanged, so the provider stays strict about PKCE, redirects and other resources.

import { decodeJwt } from "jose";
import { parseJson } from "@/lib/http/body";
import { OAUTH_SCOPE, toOperatorResource, toOwnResource } from "@/lib/policy/resources";
import { knownScopes } from "@/lib/policy/scopes";

const USED_FIELDS = {
  authorize: ["client_id", "redirect_uri", "response_type", "state", "code_challenge", "code_challenge_method"],
  token: ["client_id", "grant_type", "code", "code_verifier", "redirect_uri", "refresh_token"],
  revoke: ["client_id", "token"],
};

/** Our own parameter, which carries the scopes that an app asked for through oidc-provider to the consent page. */
export const ASKED_SCOPE = "asked_scope";

export type TokenStep = "token" | "revoke";

/** Drops empty and repeated values. Two values that differ are both kept, for the provider to refuse. */
function valuesOf(sent: URLSearchParams, name: string): string[] {
  return [...new Set(sent.getAll(name))].filter(Boolean);
}

function keepUsed(sent: URLSearchParams, step: keyof typeof USED_FIELDS): URLSearchParams {
  return new URLSearchParams(USED_FIELDS[step].flatMap((name) => valuesOf(sent, name).map((value) => [name, value])));
}

/**
 * The requested resources other than Keyward's own endpoint. One that `MCP_RESOURCES` lists is spelled as it is there.
 */
function otherResources(sent: URLSearchParams): string[] {
  const others = valuesOf(sent, "resource").filter((resource) => !toOwnResource(resource));
  return [...new Set(others.map((resource) => toOperatorResource(resource) ?? resource))];
}

/**
 * The parameters of an authorization request. Its scope is always `mcp`, since the key decides what a token may do. The
 * scopes that the app asked for only guide the consent page.
 */
export function authorizationParams(sent: URLSearchParams): URLSearchParams {
  const params = keepUsed(sent, "authorize");
  params.set("scope", OAUTH_SCOPE);
  const words = valuesOf(sent, "scope").join(" ").split(" ");
  const asked = knownScopes()
    .filter((scope) => words.includes(scope))
    .join(" ");
  if (asked) params.set(ASKED_SCOPE, asked);
  const own = valuesOf(sent, "resource").map(toOwnResource).find(Boolean);
  if (own) params.set("resource", own);
  for (const resource of otherResources(sent)) params.append("resource", resource);
  return params;
}

/** Reads a body that is a form or a JSON object, whatever its `Content-Type` says. */
export function readFields(body: Buffer, contentType: string | null): URLSearchParams {
  const text = body.toString().trim();
  if (!text.startsWith("{")) return new URLSearchParams(text);
  const fields = new URLSearchParams();
  for (const [name, given] of Object.entries(parseJson(body, contentType) as object)) {
    if (given === null) continue;
    for (const value of Array.isArray(given) ? given : [given]) fields.append(name, textOf(value));
  }
  return fields;
}

function textOf(value: unknown): string {
  return typeof value === "string" ? value : JSON.stringify(value);
}

/**
 * Finds the client's id in its credential. Every client is public, so the credential proves nothing, but some clients
 * name themselves nowhere else.
 */
function clientNamedBy(authorization: string | null, assertion: string | null): string | undefined {
  const basic = /^basic +(\S+)$/i.exec(authorization ?? "")?.[1];
  try {
    if (assertion) return textOf(decodeJwt(assertion).sub ?? "");
    // The id ends at the last colon. It may be a URL, and not every client escapes the colons in that.
    return basic && decodeURIComponent(atob(basic).replace(/:[^:]*$/, ""));
  } catch {
    return undefined;
  }
}

/**
 * The parameters of a token or revocation request. A `resource` that is Keyward's own endpoint is dropped, since a
 * token is for the resource of its grant, however the client spells it now.
 */
export function tokenParams(step: TokenStep, body: Buffer, headers: Headers): URLSearchParams {
  const sent = readFields(body, headers.get("content-type"));
  const params = keepUsed(sent, step);
  if (!params.has("client_id"))
    params.set("client_id", clientNamedBy(headers.get("authorization"), sent.get("client_assertion")) ?? "");
  if (step === "token") for (const resource of otherResources(sent)) params.append("resource", resource);
  return params;
}

/** Turns the name that an app gives itself into one short line. */
export function displayName(claimed: unknown): string | undefined {
  if (typeof claimed !== "string") return undefined;
  return [...claimed.replace(/[\p{Cc}\p{Cs}\s]+/gu, " ").trim()].slice(0, 100).join("") || undefined;
}

/**
 * Keeps only the name and the redirect URIs of a registration or a metadata document. The rest is fixed for all
 * clients.
 */
export function clientMetadata({ client_name, redirect_uris }: Record<string, unknown>): object {
  const isWeb = Array.isArray(redirect_uris) && redirect_uris.every((uri) => /^https:/.test(textOf(uri)));
  return {
    client_name: displayName(client_name),
    redirect_uris,
    // Only a native client may redirect to any loopback port or to its own scheme. Only a web client may redirect to
    // https://localhost.
    application_type: isWeb ? "web" : "native",
    token_endpoint_auth_method: "none",
    grant_types: ["authorization_code", "refresh_token"],
  };
}
