import { defineConfig } from "vitest/config";

/** These fail when a new operation or SQL function lacks a piece, so `npm run check` runs them with the unit tests. */
const COMPLETENESS = [
  "e2e/operations/declarations.test.ts",
  "e2e/sdk/{generated,routes}.test.ts",
  "e2e/db/sql-files.test.ts",
];

export default defineConfig({
  resolve: { alias: { "@": import.meta.dirname } },
  test: {
    testTimeout: 30_000,
    maxWorkers: 2,
    projects: [
      {
        extends: true,
        test: { name: "unit", include: ["{lib,server,client/src,components}/**/*.test.ts", ...COMPLETENESS] },
      },
      // These call the code in their own process, and most start a Postgres for it.
      {
        extends: true,
        test: { name: "in-process", include: ["e2e/**/*.test.ts"], exclude: [...COMPLETENESS, "**/node_modules/**"] },
      },
    ],
  },
});
