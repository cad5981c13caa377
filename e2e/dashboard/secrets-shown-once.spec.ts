import { newEmail, status } from "../support/api";
import { button, chooseFromMenu, copyKey, expect, fillLogin, press, signIn, test } from "../support/fixtures";
import { newTeam } from "../support/teams";

/** As Chrome translates: each text node gives way to a <font>, also those that appear later. */
function translatePage() {
  function translate() {
    const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
    const texts = [];
    while (walker.nextNode()) texts.push(walker.currentNode);
    for (const text of texts)
      if (text.data.trim() && !text.parentElement.closest('font, script, style, textarea, option, [translate="no"]'))
        text.replaceWith(Object.assign(document.createElement("font"), { textContent: text.data }));
  }
  new MutationObserver(translate).observe(document.body, { childList: true, subtree: true });
  translate();
}

async function createKey(page) {
  await page.getByRole("button", { name: "Create key" }).first().click();
  await page.getByLabel("Name", { exact: true }).fill("Second");
  await press(page.getByRole("dialog"), "Create key");
  await expect(page.getByRole("dialog", { name: "Save your key" })).toBeVisible();
}

test("on a translated page a key is created, rotated and revoked, and no secret is translated", async ({
  page,
  user,
}) => {
  await signIn(page, user);
  await page.goto("/dashboard/keys");
  await expect(button(page, "Create key")).toBeEnabled();
  await page.evaluate(translatePage);
  await createKey(page);
  await expect(page.getByRole("dialog").locator("code font")).toHaveCount(0);
  expect(await status("GET /api/me", { as: await copyKey(page) })).toBe(200);
  await press(page, "Done");
  await chooseFromMenu(page, "Second", "Rotate");
  await press(page, "Rotate key");
  expect(await status("GET /api/me", { as: await copyKey(page) })).toBe(200);
  await press(page, "Done");
  await chooseFromMenu(page, "Starter key", "Revoke");
  await press(page, "Revoke key");
  await expect(page.getByRole("row", { name: /Starter key/ })).toContainText("Revoked");
});

test("a translated sign-up shows its first key", async ({ page }) => {
  await page.goto("/signup");
  await expect(button(page, "Sign up")).toBeEnabled();
  await page.evaluate(translatePage);
  await fillLogin(page, newEmail(), "Sign up");
  expect(await status("GET /api/me", { as: await copyKey(page) })).toBe(200);
});

/** Each shows a secret once, after coming from another page. */
const REVEALS = {
  async key(page, user) {
    await signIn(page, user);
    await page.goto("/dashboard/activity");
    await page.getByRole("link", { name: "Keys", exact: true }).click();
    await createKey(page);
  },
  async "first key"(page) {
    await page.goto("/login");
    await page.getByRole("link", { name: "Sign up" }).click();
    await fillLogin(page, newEmail(), "Sign up");
  },
  async "invitation link"(page, user) {
    await signIn(page, user);
    await page.goto(`/teams/${(await newTeam(user)).id}/keys`);
    await page.getByRole("link", { name: "Members" }).click();
    await press(page, "Invite");
    await press(page, "Create invitation");
  },
};

for (const [name, reveal] of Object.entries(REVEALS)) {
  test(`Back, reload and closing the tab ask before an uncopied ${name} is lost`, async ({ page, user }) => {
    await reveal(page, user);
    await expect(page.getByRole("button", { name: /^Copy (key|link)/ })).toBeFocused();
    const secret = page.locator("code").filter({ hasText: /^(sf_live_[\w-]{48}|http.*token=.*)$/ });
    const shown = await secret.textContent();
    await page.goBack();
    await expect(page.getByText("You have not copied")).toBeVisible();
    await page.goForward();
    for (const leave of [
      () => page.evaluate(() => void setTimeout(() => location.reload())),
      () => page.close({ runBeforeUnload: true }),
    ]) {
      const [question] = await Promise.all([page.waitForEvent("dialog"), leave()]);
      expect(question.type()).toBe("beforeunload");
      await question.dismiss();
    }
    await expect(secret).toHaveText(shown);
  });
}

test("once the key is copied, nothing asks, and one Back leads to the page before", async ({ page, user }) => {
  const questions = [];
  page.on("dialog", (question) => questions.push(question.accept()));
  await REVEALS.key(page, user);
  await copyKey(page);
  await press(page, "Done");
  await createKey(page);
  await copyKey(page);
  await press(page, "Done");
  await page.goBack();
  await page.waitForURL("/dashboard/activity");
  await page.reload();
  expect(questions).toEqual([]);
});
