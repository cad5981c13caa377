import { test as base, expect } from "@playwright/test";
import { newAdmin, PASSWORD, sessionCookie, signUp, stack } from "./api";
import { operator } from "./billing";
import { openDatabase } from "./stack";

export { expect };

export const test = base.extend({
  baseURL: stack.url,
  user: ({ baseURL }, use) => signUp(baseURL).then(use),
  admin: ({ baseURL: _ }, use) => newAdmin().then(use),
  operator: ({ admin, baseURL }, use) => use(operator(admin, baseURL)),
  async sql({ baseURL: _ }, use) {
    await using sql = openDatabase(stack.joinEnv.DATABASE_URL);
    await use(sql);
  },
  /** Fails the test on any console error, CSP violation or hydration error. */
  async page({ page }, use) {
    const errors = [];
    page.on("pageerror", (error) => errors.push(error.message));
    page.on("console", (message) => {
      if (message.type() === "error" && !/status of 4\d\d/.test(message.text())) errors.push(message.text());
    });
    await use(page);
    expect(errors).toEqual([]);
  },
});

export async function signIn(page, user) {
  const cookies = (await sessionCookie(user)).split("; ").map((pair) => pair.split("="));
  await page.context().addCookies(cookies.map(([name, value]) => ({ name, value, url: stack.url })));
}

export async function fillLogin(page, email, label = "Sign in", password = PASSWORD) {
  const submit = button(page, label);
  await expect(submit).toBeEnabled();
  await page.getByLabel("Email").fill(email);
  await page.getByLabel("Password").fill(password);
  await submit.click();
}

export async function copyKey(page) {
  await page.getByRole("button", { name: "Copy key" }).click();
  await expect(page.getByRole("button", { name: "Copied key" })).toBeVisible();
  return page.evaluate(() => navigator.clipboard.readText());
}

export async function chooseFromMenu(page, keyName, command) {
  await page
    .getByRole("button", { name: `Actions for ${keyName}` })
    .first()
    .click();
  await page.getByRole("menuitem", { name: command }).click();
}

export function button(scope, name) {
  return scope.getByRole("button", { name, exact: true });
}

export function press(scope, name) {
  return button(scope, name).click();
}
