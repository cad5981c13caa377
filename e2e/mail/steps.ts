import { PASSWORD } from "../support/api";
import { button, expect, fillLogin, press } from "../support/fixtures";

export const STRANGERS_PASSWORD = "a stranger's password";

export async function signUpInBrowser(page, site, email) {
  await page.goto(`${site.on}/signup`);
  const link = await site.mailed(email, "signup", () => fillLogin(page, email, "Sign up"));
  // The mail may come before the answer, which sets the cookie that marks this browser.
  await page.getByRole("heading", { name: "Check your email" }).waitFor();
  return link;
}

export async function confirm(page) {
  await press(page, "Confirm email");
  await page.waitForURL(/dashboard/);
}

export async function choosePassword(page) {
  await expect(button(page, "Confirm email")).toBeEnabled();
  await page.getByLabel("Password").fill(PASSWORD);
  await confirm(page);
}
