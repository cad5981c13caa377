import { execFileSync } from "node:child_process";
import { cpSync, existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { stack } from "../support/api";
import { expect, fillLogin, test } from "../support/fixtures";
import { needsCommit } from "../support/needs";
import { outputOf, ROOT, scratch, start } from "../support/programs";
import { startInstance } from "../support/stack";

const APP_LOGO = "./logo.svg";
const LOGO = `<svg><!-- ${"near the largest size ".repeat(45_000)} --></svg>`;

/** A second clone of the same source, built by itself, with a logo as a Vercel project has one. */
let other;

test.beforeAll(async () => {
  needsCommit("HEAD");
  test.setTimeout(600_000);
  other = scratch();
  const listing = ["ls-files", "-z", "--cached", "--others", "--exclude-standard"];
  for (const path of execFileSync("git", listing, { cwd: ROOT, encoding: "utf8" }).split("\0"))
    if (path && existsSync(join(ROOT, path))) cpSync(join(ROOT, path), join(other, path));
  // The bundler follows no link out of its folder. Hard links are quick, where both are on one disk.
  const copying = 'cp -al "$0" . 2>/dev/null || { rm -rf node_modules && cp -a "$0" .; }';
  execFileSync("sh", ["-c", copying, join(ROOT, "node_modules")], { cwd: other });
  writeFileSync(join(other, APP_LOGO), LOGO);
  await outputOf(start(process.execPath, ["scripts/run.mjs", "build"], { cwd: other, env: { APP_LOGO } }));
  rmSync(join(other, APP_LOGO));
});

test("two builds of one source serve each other's pages, scripts and forms", async ({ page, user }) => {
  await using instance = await startInstance({ ...stack.joinEnv, APP_URL: stack.url }, { checkout: other });
  let documents = 0;
  // As a load balancer might: the page comes from one build, and all that it asks for from the other.
  await page.route("**/*", async (route) => {
    if (route.request().isNavigationRequest() && ++documents === 1) return route.continue();
    const response = await route.fetch({
      url: route.request().url().replace(stack.url, instance.url),
      maxRedirects: 0,
    });
    await route.fulfill({ response });
  });
  await page.goto("/login");
  await fillLogin(page, user.email);
  await expect(page.getByRole("row", { name: /Starter key/ })).toBeVisible();
  await page.unrouteAll({ behavior: "ignoreErrors" });
  const buildIdOf = (checkout) => readFileSync(join(checkout, ".next/BUILD_ID"), "utf8");
  expect(buildIdOf(other)).toBe(buildIdOf(ROOT));
});

test("a logo that was there at the build is served by a host that left its file behind", async () => {
  const env = { ...stack.joinEnv, APP_LOGO };
  await using instance = await startInstance(env, { checkout: other, plainNext: true });
  expect(await (await fetch(`${instance.url}/logo`)).text()).toBe(LOGO);
  // Pages also pass through the proxy, which a serverless host runs apart.
  expect((await fetch(`${instance.url}/login`)).status).toBe(200);
  const mistyped = { ...env, APP_LOGO: "./other.svg" };
  await expect(startInstance(mistyped, { checkout: other, plainNext: true })).rejects.toThrow("APP_LOGO must be");
});
