import { z } from "zod";
import { introspectionSchema } from "@/lib/oauth/introspect";
import type { Operation } from "../operation";

// Their own specifications define these bodies.
const standard = z.looseObject({});
const oauthError = z
  .looseObject({ error: z.string(), error_description: z.string().optional() })
  .meta({ id: "OAuthError" });

export const mcp: Operation[] = [
  {
    route: "POST /mcp",
    summary: "MCP over Streamable HTTP, with a key or an OAuth access token",
    auth: "key",
    body: standard,
    answers: { 200: standard, 202: null },
    error: standard,
  },
  {
    route: "POST /api/mcp",
    summary: "The same as /mcp",
    auth: "key",
    body: standard,
    answers: { 200: standard, 202: null },
    error: standard,
  },
  {
    route: "GET /.well-known/oauth-protected-resource",
    summary: "Resource metadata (RFC 9728), also under /mcp and /api/mcp",
    auth: "none",
    answers: { 200: standard },
  },
  {
    route: "GET /.well-known/oauth-authorization-server",
    summary: "Authorization server metadata (RFC 8414)",
    auth: "none",
    answers: { 200: standard },
  },
  {
    route: "GET /oauth/authorize",
    summary: "Begin the authorization code flow, with PKCE",
    auth: "none",
    answers: { 303: null },
    error: oauthError,
  },
  {
    route: "POST /oauth/token",
    summary: "Exchange a code or a refresh token (form-encoded or JSON)",
    auth: "none",
    answers: { 200: standard },
    error: oauthError,
  },
  {
    route: "POST /oauth/revoke",
    summary: "Revoke a token (RFC 7009, form-encoded or JSON)",
    auth: "none",
    answers: { 200: null },
    error: oauthError,
  },
  {
    route: "POST /oauth/introspect",
    summary: "Ask about a token or a key (RFC 7662, form-encoded or JSON)",
    auth: "service",
    answers: { 200: introspectionSchema },
    error: oauthError,
  },
  {
    route: "POST /oauth/register",
    summary: "Register a public client (RFC 7591)",
    auth: "none",
    body: standard,
    answers: { 201: standard },
    error: oauthError,
  },
];
