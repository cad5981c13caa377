import { defineConfig } from "vitest/config";

export default defineConfig({
  resolve: { alias: { "@": import.meta.dirname } },
  test: {
    testTimeout: 30_000,
    maxWorkers: 2,
    projects: [
      { extends: true, test: { name: "unit", include: ["{lib,server,client/src,components}/**/*.test.ts"] } },
      // These call the code in their own process, and most start a Postgres for it.
      { extends: true, test: { name: "in-process", include: ["e2e/**/*.test.ts"] } },
    ],
  },
});
