import { callAction } from "../support/actions";
import { sessionCookie } from "../support/api";
import { button, expect, press, signIn, test } from "../support/fixtures";
import { needsProgram } from "../support/needs";
import { start } from "../support/programs";
import { newTeam } from "../support/teams";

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
    if (language !== "JavaScript") needsProgram(language === "curl" ? "curl" : program);
    await page.getByRole("tab", { name: language }).click();
    const code = await page.getByRole("tabpanel", { name: language }).locator("code").textContent();
    expect((await start(program, [...args, code], { env: { API_KEY: user.key } }).exited).stdout, language).toContain(
      `"name":"it's $HOME é"`,
    );
  }
});

test("a team's admin can try their own keys and shared ones, and no other member's", async ({ page, user }) => {
  const team = await newTeam(user);
  const admin = await team.join("admin");
  const owners = await team.createKey(user, { name: "The owner's" });
  const allowed = [await team.createKey(user, { shared: true }), await team.createKey(admin)];
  const cookie = await sessionCookie(admin);
  const isAccepted = async ({ id }) => (await callAction("/dashboard/try", "tokenAction", [id], { cookie })).success;
  expect(await Promise.all([owners, ...allowed].map(isAccepted))).toEqual([false, true, true]);
  await signIn(page, admin);
  await page.goto("/dashboard/try");
  await expect(page.getByLabel("Key", { exact: true }).getByRole("option")).toHaveCount(3);
});
