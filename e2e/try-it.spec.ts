import { button, expect, press, signIn, test } from "./support/fixtures";
import { findProgram, start } from "./support/programs";

test("Try it sends as the chosen key, and its snippets run as copied", async ({ page, user }) => {
  const { id } = await user.createKey({ name: "Once", quota: { limit: 1 } });
  await signIn(page, user);
  await page.goto("/dashboard/try");
  await expect(button(page, "Send")).toBeEnabled();
  await page.getByLabel("Key", { exact: true }).selectOption(id);
  await press(page, "Send");
  await expect(page.getByRole("main")).toContainText(new RegExp(`Status 200.*${id}.*x-ratelimit-remaining: 0`, "s"));
  await press(page, "Send");
  await expect(page.getByRole("main")).toContainText("Status 429");

  await page.getByLabel("Method").selectOption("POST");
  await page.getByLabel("Path").fill("/api/keys");
  await page.getByLabel("JSON body").fill(`{"name": "it's $HOME é"}`);
  const runners = {
    curl: ["sh", "-c"],
    JavaScript: [process.execPath, "--input-type=module", "-e"],
    Python: ["python3", "-c"],
  };
  for (const [language, [program, ...args]] of Object.entries(runners)) {
    if (language !== "JavaScript" && !findProgram(language === "curl" ? "curl" : program)) continue;
    await page.getByRole("tab", { name: language }).click();
    const code = await page.getByRole("tabpanel", { name: language }).locator("code").textContent();
    expect((await start(program, [...args, code], { env: { API_KEY: user.key } }).exited).stdout, language).toContain(
      `"name":"it's $HOME é"`,
    );
  }
});
