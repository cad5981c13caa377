import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, fillLogin, test } from "../support/fixtures";
import { scratch } from "../support/programs";
import { openDatabase } from "../support/stack";
import { clone, must, serve } from "./machine";

const withoutIds = (text) => text.replace(/[\da-f]{8}-[\da-f-]{27}/g, "ID").replace(/[\r\ufeff]/g, "");

test("the tutorial runs as printed, from a clone to last month's usage", async ({ page }) => {
  await using parts = new AsyncDisposableStack();
  const cwd = await clone();
  const session = join(scratch(), "session");
  const tutorial = readFileSync(join(cwd, "docs/tutorial.md"), "utf8");
  const steps = [...tutorial.matchAll(/```sh\n(.*?)```\n(?:\n```text\n(.*?)```)?/gs)];
  const [, lastStep] = steps.pop();
  const [, , thisMonth] = steps.at(-1);
  let url = "";

  /** As in one terminal: what a step defines, the next ones have. */
  function type(commands) {
    const keep = `{ declare -f; declare -p ADMIN_KEY CUSTOMER KEY ID 2>/dev/null || true; } > ${session}`;
    const here = commands.replaceAll("http://localhost:3000", url);
    const script = `export NO_COLOR=1; unset FORCE_COLOR; touch ${session}; . ${session}\n${here}${keep}`;
    return must(cwd, "bash", "-e", "-o", "pipefail", "-c", script).then(withoutIds);
  }

  for (const [, commands, printed = ""] of steps) {
    if (commands === "npm start\n") ({ url } = parts.use(await serve(cwd, "npm", "start")));
    else expect(await type(commands), commands).toBe(withoutIds(printed));
    if (!printed.includes("quota_exceeded")) continue;
    await page.goto(url);
    await fillLogin(page, "customer@example.com", "Sign in", "a long password");
    await expect(page.getByRole("heading", { name: "Your plan: Free" })).toBeVisible();
    await expect(page.locator('a[href="https://skycast.example/pricing"]').first()).toBeVisible();
    expect(await page.title()).toContain("Skycast");
    expect(await page.locator("body").innerText()).toMatch(/^(?!.*keyward).*sky_/is);
  }

  expect(await type(lastStep)).toBe(`${thisMonth.split("\n")[0]}\n`);
  await using sql = openDatabase(JSON.parse(readFileSync(join(cwd, ".data/running.json"), "utf8")).DATABASE_URL);
  await sql`update keyward.account_totals set start = start - interval '1 month'`;
  expect(await type(lastStep)).toBe(withoutIds(thisMonth));
});
