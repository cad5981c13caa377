import { call, newEmail, status } from "./api";
import { chooseFromMenu, copyKey, expect, fillLogin } from "./fixtures";
import { scratch, sf, waitFor } from "./programs";

/** Starts the real `sf login`, and returns it with the page and the code that it printed. */
export async function beginLogin(apiUrl, env = { XDG_CONFIG_HOME: scratch() }) {
  const run = sf(["login", "--no-browser", "--json", "--api-url", apiUrl], env);
  await waitFor(run, () => run.stdout.includes("\n"));
  return { run, env, ...JSON.parse(run.stdout.split("\n")[0]) };
}

/** The product's main job, in a browser: sign up, use the key, log a CLI in, revoke, sign out and in. */
export async function runMainFlow(page, on) {
  const email = newEmail();
  await page.goto(`${on}/signup`);
  await fillLogin(page, email, "Sign up");
  const key = await copyKey(page);
  await expect(page.getByText(`curl ${on}/api/me -H "Authorization: Bearer ${key}"`)).toBeVisible();
  expect((await call("GET /api/me", { as: key, on })).body).toMatchObject({ email, via: "key" });
  await page.getByRole("button", { name: "Continue" }).click();
  await page.waitForURL(`${on}/dashboard/keys`);

  await chooseFromMenu(page, "Starter key", "Revoke");
  await page.getByRole("dialog", { name: "Revoke Starter key?" }).getByRole("button", { name: "Revoke key" }).click();
  await expect(page.getByRole("row", { name: /Starter key/ })).toContainText("Revoked");
  expect(await status("GET /api/me", { as: key, on })).toBe(401);

  await page.getByRole("button", { name: "Sign out" }).click();
  await page.waitForURL(/\/login/);
  const login = await beginLogin(on);
  expect(login.url).toContain(`${on}/auth/cli?token=`);
  await page.goto(login.url);
  await fillLogin(page, email);
  await expect(page.getByText(login.code)).toBeVisible();
  await page.getByRole("button", { name: "Approve" }).click();
  await expect(page.getByRole("heading", { name: "Approved" })).toBeVisible();
  expect((await login.run.exited).code).toBe(0);
  expect((await sf(["whoami"], login.env).exited).stdout).toContain(email);
}
