import { readFileSync, statSync } from "node:fs";
import type { NextConfig } from "next";
import { toolFiles } from "./scripts/tool-files.cjs";

type HeaderRule = { source: string; headers: { key: string; value: string }[] };

function headersFor(source: string, fields: Record<string, string>): HeaderRule {
  return { source, headers: Object.entries(fields).map(([key, value]) => ({ key, value })) };
}

/**
 * A serverless host copies into its functions only the files that code imports, and Next cannot be told to add one to
 * the proxy's. So the build holds a copy of the logo, for `lib/base/setting-kinds.ts` to use where the file is missing.
 * The copy is the logo's path, a line break and its bytes in base64. It is empty where there is no logo.
 */
function builtLogo(): string {
  const path = process.env.APP_LOGO?.trim() ?? "";
  const file = statSync(path, { throwIfNoEntry: false });
  return file?.isFile() && file.size <= 2 ** 20 ? `${path}\n${readFileSync(path, "base64")}` : "";
}

const nextConfig: NextConfig = {
  poweredByHeader: false,
  devIndicators: false,
  agentRules: false,
  allowedDevOrigins: ["127.0.0.1"],
  generateBuildId: () => process.env.KEYWARD_BUILD_ID ?? null,
  outputFileTracingRoot: import.meta.dirname,
  // Next's request log in development would print a CLI login's token, and an action's arguments.
  logging: false,
  env: { KEYWARD_MCP_TOOLS: toolFiles() },
  compiler: { defineServer: { "process.env.KEYWARD_BUILT_LOGO": builtLogo() } },
  // `npm test` checks types.
  typescript: { ignoreBuildErrors: true },
  // Loaded once from node_modules instead of being copied into each bundle.
  serverExternalPackages: [
    "@modelcontextprotocol/server",
    "@supabase/ssr",
    "@supabase/supabase-js",
    "jose",
    "oidc-provider",
    "pg-boss",
    "postgres",
    "prom-client",
    "undici",
  ],
  experimental: {
    // Preloading every route would cost memory on instances that only verify.
    preloadEntriesOnStart: false,
    // Each would cost every first start seconds and tens of megabytes.
    turbopackFileSystemCacheForBuild: false,
    turbopackSourceMaps: process.env.NODE_ENV === "development",
    serverActions: { bodySizeLimit: "64kb" },
    proxyClientMaxBodySize: "128kb",
  },
  headers: async () => [
    headersFor("/:path*", {
      "X-Frame-Options": "DENY",
      "X-Content-Type-Options": "nosniff",
      "Referrer-Policy": "no-referrer",
    }),
    // MCP clients that run in a browser discover and sign in from their own origin. None of these reads a cookie.
    headersFor("/:path(\\.well-known/oauth-.*|oauth/token|oauth/register|oauth/revoke)", {
      "Access-Control-Allow-Origin": "*",
      // The wildcard does not cover Authorization.
      "Access-Control-Allow-Headers": "Authorization, *",
    }),
  ],
};

export default nextConfig;
