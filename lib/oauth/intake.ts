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

/** The parameter that carries the scopes which an app asked for through the provider. */
export const ASKED_SCOPE = "asked_scope";

export type TokenStep = "token" | "revoke";

/** An empty value is no value. A repeat counts once, while two values that differ are left to be refused. */
function valuesOf(sent: URLSearchParams, name: string): string[] {
  return [...new Set(sent.getAll(name))].filter(Boolean);
}

function keepUsed(sent: URLSearchParams, step: keyof typeof USED_FIELDS): URLSearchParams {
  return new URLSearchParams(USED_FIELDS[step].flatMap((name) => valuesOf(sent, name).map((value) => [name, value])));
}

/** Those that are not Keyward's own endpoint, each under its listed name if it has one. */
function otherResources(sent: URLSearchParams): string[] {
  const others = valuesOf(sent, "resource").filter((resource) => !toOwnResource(resource));
  return [...new Set(others.map((resource) => toOperatorResource(resource) ?? resource))];
}

/** The key decides what a token may do, so every request is for one scope. Those asked for only guide the consent page. */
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

/** A form or a JSON object, whatever its media type. */
export function readFields(body: Buffer, contentType: string | null): URLSearchParams {
  const text = body.toString().trim();
  if (!text.startsWith("{")) return new URLSearchParams(text);
  const fields = Object.entries(parseJson(body, contentType) as object);
  return new URLSearchParams(
    fields.flatMap(([name, given]) => [given ?? []].flat().map((value) => [name, textOf(value)])),
  );
}

function textOf(value: unknown): string {
  return typeof value === "string" ? value : JSON.stringify(value);
}

/** Every client is public, so a credential proves nothing. It may be the only place that names the client, though. */
function clientNamedBy(authorization: string | null, assertion: string | null): string | undefined {
  const basic = /^basic +(\S+)$/i.exec(authorization ?? "")?.[1];
  try {
    if (assertion) return textOf(decodeJwt(assertion).sub ?? "");
    // The last colon, since not every client escapes those of an id that is a URL.
    return basic && decodeURIComponent(atob(basic).replace(/:[^:]*$/, ""));
  } catch {
    return undefined;
  }
}

/** The MCP endpoint's name is dropped too: a token is for the resource of its grant, however that was spelled. */
export function tokenParams(step: TokenStep, body: Buffer, headers: Headers): URLSearchParams {
  const sent = readFields(body, headers.get("content-type"));
  const params = keepUsed(sent, step);
  if (!params.has("client_id"))
    params.set("client_id", clientNamedBy(headers.get("authorization"), sent.get("client_assertion")) ?? "");
  if (step === "token") for (const resource of otherResources(sent)) params.append("resource", resource);
  return params;
}

/** An app's name for itself, as one short line. */
export function displayName(claimed: unknown): string | undefined {
  if (typeof claimed !== "string") return undefined;
  return [...claimed.replace(/[\p{Cc}\p{Cs}\s]+/gu, " ").trim()].slice(0, 100).join("") || undefined;
}

/** Of a registration or a metadata document, the name and the redirects. The rest is the same for every client. */
export function clientMetadata({ client_name, redirect_uris }: Record<string, unknown>): object {
  const isWeb = Array.isArray(redirect_uris) && redirect_uris.every((uri) => /^https:/.test(textOf(uri)));
  return {
    client_name: displayName(client_name),
    redirect_uris,
    // A native client may use loopback with any port and its own scheme, and a web client https://localhost.
    application_type: isWeb ? "web" : "native",
    token_endpoint_auth_method: "none",
    grant_types: ["authorization_code", "refresh_token"],
  };
}
