import { ok } from "../support/api";
import { button, expect, press, signIn, test } from "../support/fixtures";
import { needsProgram } from "../support/needs";
import { start } from "../support/programs";

test("sending again clears the earlier response", async ({ page, user }) => {
  await signIn(page, user);
  await page.goto("/dashboard/try");
  await press(page, "Send");
  await expect(page.getByRole("main")).toContainText("Status 200");
  await ok(`DELETE /api/keys/${user.keyId}`, { as: user.token });
  await press(page, "Send");
  await expect(page.getByRole("main").getByRole("alert")).toContainText("no longer active");
  await expect(page.getByRole("main")).not.toContainText(/Status 200|Nothing sent yet/);
});

test("snippets run as copied when the path has brackets, spaces and accents", async ({ page, user }) => {
  await signIn(page, user);
  await page.goto("/dashboard/try");
  await expect(button(page, "Send")).toBeEnabled();
  await page.getByLabel("Path").fill("/api/me?filter[a]=b c&set={é}&done=%20");
  for (const [language, program, shell] of [
    ["curl", "curl", "sh"],
    ["Python", "python3", "python3"],
  ]) {
    await page.getByRole("tab", { name: language }).click();
    const code = await page.getByRole("tabpanel", { name: language }).locator("code").textContent();
    expect(code).toContain("/api/me?filter%5Ba%5D=b%20c&set=%7B%C3%A9%7D&done=%20");
    needsProgram(program);
    expect((await start(shell, ["-c", code], { env: { API_KEY: user.key } }).exited).stdout).toContain(user.keyId);
  }
});
