import { z } from "zod";
import { ApiError } from "@/lib/base/errors";
import { readBytes } from "@/lib/http/body";
import { originOf } from "@/lib/http/origin";
import { publicRoute, type RouteHandler } from "@/lib/http/route";
import { definePublicOperation } from "@/lib/operations/define-public";
import type { ServedOperation } from "@/lib/operations/operation";
import { MCP_PATHS } from "@/lib/policy/resources";
import { OAUTH_ERRORS } from "./errors";
import { introspect, introspectionSchema } from "./introspect";
import { resourceMetadata, serverMetadata } from "./metadata";

/** Their own specifications define these bodies. */
const standardSchema = z.looseObject({});

/** The endpoint is imported on its first request, so that oidc-provider is loaded only where OAuth is used. */
function providerHandler(name: "authorize" | "exchangeToken" | "register"): RouteHandler<object> {
  return publicRoute(
    async (request, { exchange }) => {
      const endpoints = await import("./endpoints");
      return endpoints[name](request, exchange);
    },
    { formatError: OAUTH_ERRORS.format },
  );
}

export const describeResource = {
  route: "GET /.well-known/oauth-protected-resource",
  summary: "Resource metadata (RFC 9728), also under /mcp and /api/mcp",
  access: { who: "anyone" },
  answers: { 200: standardSchema },
  errors: ["not_found"],
  handler: publicRoute<{ path?: string[] }>((request, { params }) => {
    const path = `/${params.path?.join("/") ?? "mcp"}`;
    if (!MCP_PATHS.includes(path)) throw new ApiError("not_found", "no such resource");
    return Response.json(resourceMetadata(originOf(request.headers), path));
  }),
} satisfies ServedOperation;

export const describeServer = definePublicOperation({
  route: "GET /.well-known/oauth-authorization-server",
  summary: "Authorization server metadata (RFC 8414)",
  access: { who: "anyone" },
  answers: { 200: standardSchema },
  run: async ({ request }) => ({ ...serverMetadata(originOf(request.headers)) }),
});

export const authorize = {
  route: "GET /oauth/authorize",
  summary: "Begin the authorization code flow, with PKCE",
  access: { who: "anyone" },
  answers: { 303: null },
  errorFormat: OAUTH_ERRORS,
  handler: providerHandler("authorize"),
} satisfies ServedOperation;

export const token = {
  route: "POST /oauth/token",
  summary: "Exchange a code or a refresh token (form-encoded or JSON)",
  access: { who: "anyone" },
  answers: { 200: standardSchema },
  errorFormat: OAUTH_ERRORS,
  handler: providerHandler("exchangeToken"),
} satisfies ServedOperation;

export const revoke = {
  ...token,
  route: "POST /oauth/revoke",
  summary: "Revoke a token (RFC 7009, form-encoded or JSON)",
  answers: { 200: null },
} satisfies ServedOperation;

export const register = {
  route: "POST /oauth/register",
  summary: "Register a public client (RFC 7591)",
  access: { who: "anyone" },
  body: standardSchema,
  example: { client_name: "My app", redirect_uris: ["http://127.0.0.1/callback"] },
  answers: { 201: standardSchema },
  errorFormat: OAUTH_ERRORS,
  handler: providerHandler("register"),
} satisfies ServedOperation;

/** It checks the service token itself, since the RFC lets a client send it as a password or in the body too. */
export const introspectToken = {
  route: "POST /oauth/introspect",
  summary: "Ask about a token or a key (RFC 7662, form-encoded or JSON)",
  access: { who: "service" },
  answers: { 200: introspectionSchema },
  errorFormat: OAUTH_ERRORS,
  handler: publicRoute(async (request) => Response.json(await introspect(await readBytes(request), request.headers)), {
    formatError: OAUTH_ERRORS.format,
  }),
} satisfies ServedOperation;
