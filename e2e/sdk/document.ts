import { vi } from "vitest";
import { openApiDocument } from "../../lib/openapi/document";

/** The document reads the settings, of which these are required. Nothing connects to them. */
const REQUIRED_SETTINGS = {
  DATABASE_URL: "postgres://unused.example/unused",
  SUPABASE_URL: "https://unused.example",
  SUPABASE_PUBLISHABLE_KEY: "unused",
  API_KEY_HMAC_SECRET: "s".repeat(32),
};

/** The OpenAPI document, made with no server running. */
export function documentOfDeclarations() {
  for (const [name, value] of Object.entries(REQUIRED_SETTINGS)) vi.stubEnv(name, value);
  return openApiDocument("http://localhost:3000");
}
