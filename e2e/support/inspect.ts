import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "./fixtures";

/** It is sent to every page that is checked, and the minified build is less than half the size. */
const AXE = readFileSync(new URL(import.meta.resolve("axe-core/axe.min.js")), "utf8");

/**
 * Checks a screen wide and light, then narrow and dark, with axe and for sideways overflow.
 * With KEYWARD_TEST_SCREENSHOTS set to a folder, it saves all four combinations there.
 */
export async function inspect(page, name) {
  const folder = process.env.KEYWARD_TEST_SCREENSHOTS;
  const views = [
    [375, "dark"],
    ...(folder
      ? [
          [375, "light"],
          [1280, "dark"],
        ]
      : []),
    [1280, "light"],
  ];
  await expect(page.locator("button:disabled")).toHaveCount(0);
  if (!(await page.evaluate(() => "axe" in window))) await page.evaluate(AXE);
  for (const [width, colorScheme] of views) {
    await page.setViewportSize({ width, height: 800 });
    await page.emulateMedia({ colorScheme, reducedMotion: "reduce" });
    const { violations } = await page.evaluate(async () => {
      const results = await window.axe.run({ resultTypes: ["violations"] });
      return { violations: results.violations };
    });
    if (folder)
      await page.screenshot({
        path: join(folder, `${name}-${width}-${colorScheme}.png`),
        fullPage: !name.startsWith("dialog"),
        caret: "initial",
      });
    expect
      .soft(
        violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`),
        `${name} at ${width}`,
      )
      .toEqual([]);
    expect
      .soft(await page.evaluate(() => document.documentElement.scrollWidth), `${name} overflows`)
      .toBeLessThanOrEqual(width);
  }
}
