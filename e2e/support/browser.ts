import { existsSync } from "node:fs";
import { chromium } from "@playwright/test";
import { findProgram } from "./programs";

/** One on PATH, at best the headless shell, which is much lighter. Else Playwright's own, else the one that comes from npm. */
export async function findBrowser() {
  const installed = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"]
    .map(findProgram)
    .find(Boolean);
  if (installed) return installed;
  if (existsSync(chromium.executablePath())) return chromium.executablePath();
  // The package unpacks the system libraries that it needs only where it believes itself on AWS Lambda.
  process.env.AWS_EXECUTION_ENV = "AWS_Lambda_nodejs24.x";
  const { default: packaged } = await import("@sparticuz/chromium");
  return packaged.executablePath().finally(() => delete process.env.AWS_EXECUTION_ENV);
}
