import { defineConfig } from "@playwright/test";
import { findBrowser } from "./e2e/support/browser";

// Workers load this file too, and inherit the answer.
process.env.KEYWARD_TEST_BROWSER ||= await findBrowser();

export default defineConfig({
  globalSetup: "./e2e/support/global-setup.ts",
  workers: 2,
  retries: 0,
  forbidOnly: true,
  timeout: 90_000,
  expect: { timeout: 15_000 },
  reporter: "list",
  use: {
    timezoneId: "Asia/Kathmandu",
    actionTimeout: 20_000,
    permissions: ["clipboard-read", "clipboard-write"],
    launchOptions: { executablePath: process.env.KEYWARD_TEST_BROWSER },
  },
  projects: [
    { name: "e2e", testDir: "e2e", testMatch: "*.spec.ts" },
    { name: "faults", testDir: "e2e/faults", testMatch: "*.faults.ts", timeout: 240_000, workers: 1 },
    { name: "long", testDir: "e2e/faults", testMatch: "*.long.ts", timeout: 3_000_000 },
    { name: "install", testDir: "e2e/install", testMatch: "*.install.ts", timeout: 900_000, workers: 1 },
    { name: "record", testDir: "e2e/upgrade", testMatch: "*.record.ts" },
  ],
});
