import { Validator } from "@seriousme/openapi-schema-validator";
import { newAddress, ok, send, stack } from "../support/api";
import { expect, test } from "../support/fixtures";
import { inspect } from "../support/inspect";
import { startInstance } from "../support/stack";

const NAME = "Acme <b>";
const SUPPORT_URL = "https://acme.example/help";
const INSIDE_WORDS = /Next\.js|Supabase|Clerk|Keyward|\/api\/(admin|verify)/i;
let acme;

test.beforeAll(async () => {
  acme = await startInstance({ ...stack.joinEnv, APP_NAME: NAME, SUPPORT_URL, AUTH_ATTEMPTS_PER_MINUTE: "1000" });
});

test.afterAll(() => acme.stop());

test("an app's sign-in that cannot go on ends on a page of the operator's", async ({ page }) => {
  const response = await page.goto(`${acme.url}/oauth/authorize?client_id=gone&response_type=code`);
  expect(response.status()).toBe(400);
  await expect(page).toHaveTitle(`This app cannot be connected · ${NAME}`);
  await expect(page.getByRole("link", { name: NAME }).locator("img")).not.toHaveJSProperty("naturalWidth", 0);
  await expect(page.getByRole("main")).toContainText("Remove this server from the app, and add it again.");
  await expect(page.getByRole("link", { name: "Contact support" })).toHaveAttribute("href", SUPPORT_URL);
  await inspect(page, "oauth-dead-end");
});

test("a browser that is throttled there gets a page too, and a program still gets JSON", async () => {
  await using strict = await startInstance({ ...stack.joinEnv, AUTH_ATTEMPTS_PER_MINUTE: "1" });
  const from = newAddress();
  const ask = (accept) => send(`${strict.url}/oauth/authorize?client_id=gone`, { headers: { accept }, from });
  await expect.poll(async () => (await ask("*/*")).body.error).toBe("temporarily_unavailable");
  expect(await ask("text/html")).toMatchObject({
    status: 429,
    headers: { "content-type": "text/html; charset=utf-8", "retry-after": expect.any(String) },
  });
});

test("the reference and its document hold the customers' own routes, in neutral words", async ({ page }) => {
  await page.goto(`${acme.url}/reference`);
  await expect.soft(page.getByRole("main")).not.toContainText(INSIDE_WORDS);
  const path = await page.getByRole("link", { name: "OpenAPI 3.1" }).getAttribute("href");
  const document = await ok(`GET ${path}`, { on: acme.url });
  expect(await new Validator().validate(document)).toEqual({ valid: true });
  expect(document.info.title).toBe(NAME);
  expect(Object.keys(document.paths)).toEqual(expect.arrayContaining(["/api/keys", "/api/account", "/api/teams"]));
  expect(JSON.stringify(document)).not.toMatch(INSIDE_WORDS);
  expect((await ok("GET /api/openapi.json", { on: acme.url })).paths).toHaveProperty(["/api/admin/accounts"]);
});
