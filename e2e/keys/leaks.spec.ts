import { randomBytes } from "node:crypto";
import { call, ok, status } from "../support/api";
import { button, expect, press, test } from "../support/fixtures";
import { inspect } from "../support/inspect";

const word = (length) => randomBytes(length).toString("hex").slice(0, length);

async function report(page, text) {
  await page.goto("/leaked");
  await expect(button(page, "Report and revoke")).toBeEnabled();
  await page.getByLabel("Found keys").fill(text);
  await press(page, "Report and revoke");
  return page.getByRole("status");
}

test("a key is revoked whatever surrounds or breaks it, and the page counts what it found", async ({ page, user }) => {
  const forms = [
    (key) => `-${key}`,
    (key) => `_${key}_`,
    (key) => `Bearer%20${key}`,
    (key) => JSON.stringify({ message: `key:\n${key}` }),
    (key) => `${key.slice(0, 30)}\n    ${key.slice(30)}`,
    (key) => `${key.slice(0, 4)}\r\n${key.slice(4)}and more`,
  ];
  const keys = await Promise.all(forms.map(() => user.createKey()));
  const answer = await report(page, keys.map(({ key }, index) => forms[index](key)).join(" then "));
  await expect(answer).toContainText("Thank you");
  expect(await Promise.all(keys.map(({ key }) => status("GET /api/me", { as: key })))).toEqual(forms.map(() => 401));
  await expect(answer).toContainText("6 keys");
  await inspect(page, "leak-reported");
});

test("a text with no key in it is not called revoked", async ({ page, user }) => {
  const answer = await report(page, `The key began ${user.key.slice(0, 30)}, I think.`);
  await expect(answer).toContainText("We found no whole key");
  await inspect(page, "leak-not-found");
});

test("a key is found in a long log, and in one unbroken line", async ({ page, user }) => {
  const second = await user.createKey();
  const log = Array.from({ length: 9000 }, () => word(8)).join(" ");
  await expect(await report(page, `${log} ${user.key}`)).toContainText("1 key");
  await expect(await report(page, word(70_000) + second.key + word(100))).toContainText("1 key");
  expect((await user.listKeys()).map((key) => key.status)).toEqual(["revoked", "revoked"]);
});

test("1,000 keys of the longest format fit one report, and a larger body is refused by name", async ({ user }) => {
  const keys = [...Array.from({ length: 999 }, () => word(24 + 64)), user.key];
  await ok("POST /api/keys/leaked", { raw: JSON.stringify({ keys }, null, 4) });
  expect(await status("GET /api/me", { as: user.key })).toBe(401);
  expect(await call("POST /api/keys/leaked", { body: { keys: [word(140_000)] } })).toMatchObject({
    status: 413,
    body: { error: expect.stringContaining("128 KiB") },
  });
});

test("a leak report revokes the keys that exist, and answers the same either way", async ({ user }) => {
  const data = await user.createKey({ space: "data" });
  const known = await call("POST /api/keys/leaked", { body: { keys: [user.key, ` ${data.key}\n`, "\0"] } });
  const unknown = await call("POST /api/keys/leaked", {
    body: { keys: Array.from({ length: 1000 }, (_, index) => `sf_live_${index}`) },
  });
  expect([known.status, known.text]).toEqual([202, unknown.text]);
  expect(await user.listKeys()).toMatchObject(Array(2).fill({ status: "revoked", leakedAt: expect.any(String) }));
  expect(await status("POST /api/keys/leaked", { body: { keys: Array(1001).fill("x") } })).toBe(400);
});
