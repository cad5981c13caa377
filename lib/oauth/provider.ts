import { generateKeyPairSync } from "node:crypto";
import { type Configuration, errors, type KoaContextWithOIDC, Provider } from "oidc-provider";
import { toApiError } from "@/lib/base/errors";
import { perThread } from "@/lib/base/per-thread";
import { deriveKey } from "@/lib/base/seal";
import { settings } from "@/lib/base/settings";
import { OAUTH_SCOPE, toOperatorResource, toOwnResource } from "@/lib/policy/resources";
import { allowsScope, type Scopes } from "@/lib/policy/scopes";
import { isLive, scopesInForce } from "@/lib/verification/decide";
import { fetchDocument } from "./fetch-document";
import { keyOfGrant } from "./grants";
import { ASKED_SCOPE } from "./intake";
import { storageFor } from "./storage";

const HOUR_SECONDS = 3600;
const DAY_SECONDS = 24 * HOUR_SECONDS;

export const INTERACTION_COOKIE = "keyward_interaction";

/** A grant's tokens are issued only while its key is active. The key's scopes are kept for `nameGrantedScopes`. */
const findAccount: Configuration["findAccount"] = async (context, accountId, token) => {
  if (token?.grantId) {
    const key = await keyOfGrant(token.grantId);
    if (!key || !isLive(key)) return undefined;
    context.state.keyScopes = scopesInForce(key.account, key);
  }
  return { accountId, claims: () => ({ sub: accountId }) };
};

/**
 * If the key lacks the scope `mcp`, the token's answer lists the key's real scopes. A client asks its user for another
 * scope only if it believes that its token lacks it.
 */
function nameGrantedScopes(context: KoaContextWithOIDC): void {
  const scopes: Scopes = context.state.keyScopes ?? null;
  if (!allowsScope(scopes, OAUTH_SCOPE)) Object.assign(context.body as object, { scope: scopes?.join(" ") });
}

function features(origin: string): Configuration["features"] {
  return {
    devInteractions: { enabled: false },
    dPoP: { enabled: false },
    pushedAuthorizationRequests: { enabled: false },
    rpInitiatedLogout: { enabled: false },
    userinfo: { enabled: false },
    registration: { enabled: true, issueRegistrationAccessToken: false },
    revocation: { enabled: true, allowedPolicy: (_context, client, token) => token.clientId === client.clientId },
    clientIdMetadataDocument: { enabled: true, ack: "draft-03" },
    resourceIndicators: {
      enabled: true,
      defaultResource: (_context, _client, granted) => granted?.[0] ?? `${origin}/mcp`,
      useGrantedResource: () => true,
      getResourceServerInfo(context, resource) {
        // The consent page can show only one resource.
        if ([context.oidc.params?.resource].flat().length > 1)
          throw new errors.InvalidTarget("ask for one resource at a time");
        if (!toOwnResource(resource) && !toOperatorResource(resource))
          throw new errors.InvalidTarget(`the resource is neither ${origin}/mcp nor listed in MCP_RESOURCES`);
        return { scope: OAUTH_SCOPE, audience: resource, accessTokenFormat: "opaque" };
      },
    },
  };
}

function configuration(origin: string): Configuration {
  return {
    adapter: storageFor,
    features: features(origin),
    extraParams: [ASKED_SCOPE],
    findAccount,
    fetch: fetchDocument,
    routes: {
      authorization: "/oauth/authorize",
      token: "/oauth/token",
      registration: "/oauth/register",
      revocation: "/oauth/revoke",
    },
    interactions: { url: (_context, interaction) => `${origin}/oauth/consent/${interaction.uid}` },
    cookies: {
      names: { interaction: INTERACTION_COOKIE, resume: "keyward_resume", session: "keyward_oauth" },
      keys: settings().API_KEY_HMAC_SECRET.map((secret) => deriveKey(secret, "oauth cookies").toString("hex")),
    },
    // The provider insists on a signing key. No ID token is ever issued, so a throwaway one does.
    jwks: { keys: [generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey.export({ format: "jwk" })] },
    clientDefaults: { id_token_signed_response_alg: "ES256" },
    clientAuthMethods: ["none"],
    responseTypes: ["code"],
    allowOmittingSingleRegisteredRedirectUri: false,
    pkce: { required: () => true },
    issueRefreshToken: () => true,
    rotateRefreshToken: true,
    expiresWithSession: () => false,
    ttl: {
      AuthorizationCode: 60,
      AccessToken: HOUR_SECONDS,
      RefreshToken: 30 * DAY_SECONDS,
      Grant: 365 * DAY_SECONDS,
      Interaction: HOUR_SECONDS,
      Session: 60,
    },
    // Errors are JSON here. `endpoints.ts` adds advice for the person who sees them.
    renderError(context, error) {
      context.type = "json";
      context.body = error;
    },
  };
}

const providers = perThread("oauth-providers", () => new Map<string, Provider>());

/** The authorization server whose issuer is `origin`, which must be one of our own. */
export function providerFor(origin: string): Provider {
  const known = providers().get(origin);
  if (known) return known;
  const provider = new Provider(origin, configuration(origin));
  provider.proxy = true;
  provider.on("grant.success", nameGrantedScopes);
  provider.on("server_error", (context, thrown) => {
    const error = toApiError(thrown, context.get("x-request-id"));
    if (error.code !== "unavailable") return;
    context.status = error.status;
    context.set(error.headers);
    context.body = { error: "temporarily_unavailable", error_description: error.message };
  });
  providers().set(origin, provider);
  return provider;
}
