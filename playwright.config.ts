import { globSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { defineConfig } from "@playwright/test";
import { findBrowser } from "./e2e/support/browser";

// Workers load this file too, and inherit the answer.
process.env.KEYWARD_TEST_BROWSER ||= await findBrowser();

/** The files whose fixture starts a server for each worker. One worker takes them all, so that each server starts once. */
const WITH_A_WORKERS_SERVER = globSync("e2e/*/*.spec.ts", { cwd: import.meta.dirname }).filter((file) =>
  /support\/(with-mail|on-hosted)"|scope: "worker"/.test(readFileSync(join(import.meta.dirname, file), "utf8")),
);

// A worker keeps one tab, whose cookies, storage and routes are cleared between tests. A new tab would be a new
// process, which compiles every script again.
const END_TO_END = { testDir: "e2e", use: { reuseContext: true } };

export default defineConfig({
  globalSetup: "./e2e/support/global-setup.ts",
  // One more than two cores can run, since many tests wait for a timer or a retry.
  workers: 3,
  retries: 0,
  forbidOnly: true,
  timeout: 90_000,
  expect: { timeout: 15_000 },
  reporter: "list",
  use: {
    timezoneId: "Asia/Kathmandu",
    actionTimeout: 20_000,
    permissions: ["clipboard-read", "clipboard-write"],
    launchOptions: {
      executablePath: process.env.KEYWARD_TEST_BROWSER,
      // No page lives long enough for V8's optimizing compilers to earn back what they cost.
      args: ["--js-flags=--no-opt --no-maglev"],
    },
  },
  projects: [
    { name: "e2e-serial", ...END_TO_END, testMatch: WITH_A_WORKERS_SERVER, workers: 1 },
    { name: "e2e", ...END_TO_END, testMatch: "*.spec.ts", testIgnore: WITH_A_WORKERS_SERVER },
    { name: "faults", testDir: "e2e/faults", testMatch: "*.faults.ts", timeout: 240_000, workers: 1 },
    { name: "long", testDir: "e2e/faults", testMatch: "*.long.ts", timeout: 3_000_000 },
    { name: "install", testDir: "e2e/install", testMatch: "*.install.ts", timeout: 900_000, workers: 1 },
    { name: "record", testDir: "e2e/upgrade", testMatch: "*.record.ts" },
  ],
});
