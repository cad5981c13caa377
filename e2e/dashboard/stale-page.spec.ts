import { expect, fillLogin, test } from "../support/fixtures";

test("a form from another build says that the page is out of date, and reloads it", async ({ page, user }) => {
  await page.goto("/login");
  await page.route(
    "**/login",
    (route) => {
      const headers = route.request().headers();
      const otherId = headers["next-action"].replace(/.{8}$/, "00000000");
      return route.continue({ headers: { ...headers, "next-action": otherId } });
    },
    { times: 1 },
  );
  const reloaded = page.waitForEvent("load");
  await fillLogin(page, user.email);
  await expect(page.getByText("This page is out of date, so nothing was done.")).toBeVisible();
  await reloaded;
  await fillLogin(page, user.email);
  await page.waitForURL("/dashboard/keys");
});
