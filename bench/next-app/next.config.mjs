import { join } from "node:path";

/** @type {import("next").NextConfig} */
export default {
  outputFileTracingRoot: join(import.meta.dirname, "../.."),
  typescript: { ignoreBuildErrors: true },
  experimental: { externalDir: true },
};
