import { z } from "zod";
import type { ApiError } from "@/lib/base/errors";

export type OAuthError = { error: string; error_description: string };

const oauthErrorSchema = z
  .looseObject({ error: z.string(), error_description: z.string().optional() })
  .meta({ id: "OAuthError" });

function oauthCodeOf({ status, code }: ApiError): string {
  if (status === 401) return "invalid_client";
  if (status === 500) return "server_error";
  if (status === 429 || status === 503) return "temporarily_unavailable";
  return code === "invalid_body" ? "invalid_client_metadata" : "invalid_request";
}

function toOAuthError(error: ApiError): OAuthError {
  return { error: oauthCodeOf(error), error_description: error.message };
}

/** Our own errors, in the shape of RFC 6749. */
export const OAUTH_ERRORS = { schema: oauthErrorSchema, format: toOAuthError };
