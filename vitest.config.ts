import { defineConfig } from "vitest/config";

export default defineConfig({
  resolve: { alias: { "@": import.meta.dirname } },
  test: { include: ["{lib,server,client/src,components,e2e}/**/*.test.ts"], testTimeout: 30_000, maxWorkers: 2 },
});
