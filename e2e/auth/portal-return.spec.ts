import { randomUUID } from "node:crypto";
import { status } from "../support/api";
import { expect, press, test } from "../support/fixtures";
import { serveLocally } from "../support/stack";

test("after Back to the app, the dashboard and each used link lead to the app again", async ({ page, operator }) => {
  await using app = await serveLocally((_request, response) => response.end("The app"));
  const returnUrl = `${app.url}/settings`;
  const newLink = () => operator.api("POST /api/admin/portal-sessions", { externalId: randomUUID(), returnUrl });
  const links = [await newLink(), await newLink()];
  for (const { url } of links) await page.goto(url);
  const cookie = (await page.context().cookies()).map(({ name, value }) => `${name}=${value}`).join("; ");
  expect(await status("GET /api/keys", { cookie })).toBe(200);
  await press(page, "Back to the app");
  await page.waitForURL(returnUrl);
  expect(await status("GET /api/keys", { cookie })).toBe(401);

  await page.goto("/dashboard/keys");
  expect.soft(page.url()).toBe(returnUrl);
  for (const { url } of links) {
    await page.goto(url);
    await expect(page.getByRole("link", { name: /Go back|Sign in/ })).toHaveAttribute("href", returnUrl);
  }
});
