import { Validator } from "@seriousme/openapi-schema-validator";
import { ok, stack } from "../support/api";
import { expect, signIn, test } from "../support/fixtures";
import { checkAgainstDocument } from "../support/openapi";
import { start } from "../support/programs";
import { OPERATIONS } from "./declarations";

test("the document is valid OpenAPI 3.1, and lists every declared operation", async () => {
  const document = await ok("GET /api/openapi.json");
  expect([document.openapi, await new Validator().validate(document)]).toEqual(["3.1.0", { valid: true }]);
  const documented = Object.entries(document.paths).flatMap(([path, item]) =>
    Object.keys(item).map((method) => `${method.toUpperCase()} ${path}`),
  );
  expect(documented.sort()).toEqual(OPERATIONS.map(({ route }) => route).sort());
});

test("an answer that departs from the document fails its test", async ({ user }) => {
  const body = await ok("GET /api/me", { as: user.key });
  const check = (changes) =>
    checkAgainstDocument(stack.url, "GET", "/api/me", {
      status: 200,
      headers: { "content-type": "application/json" },
      body,
      ...changes,
    });
  for (const changed of [
    { ...body, via: "other" },
    { ...body, keyHash: "x" },
  ])
    await expect(check({ body: changed })).rejects.toThrow("departs");
  await expect(check({ status: 201 })).rejects.toThrow("does not list");
  await expect(check({ status: 409, body: { error: "", code: "last_owner" } })).rejects.toThrow("not among");
});

test("the reference needs no sign-in and nothing from the network, and shows the operator's routes only to admins", async ({
  page,
  user,
  admin,
}) => {
  const origins = new Set();
  page.on("request", (request) => origins.add(new URL(request.url()).origin));
  await page.goto("/reference");
  await expect(page.getByRole("main")).not.toContainText(/\/api\/(admin|verify)|service token/);
  const create = page.locator("details", { hasText: /^POST\/api\/keys[A-Z]/ });
  await create.locator("summary").click();
  const command = await create.getByText(/^curl /).textContent();
  expect((await start("sh", ["-c", command], { env: { API_KEY: user.key } }).exited).stdout).toContain(
    '"name":"Production"',
  );
  const revoke = page.locator("details", { hasText: /^DELETE\/api\/keys\/\{keyId\}/ });
  await expect(revoke.getByText(/^curl /)).toContainText("/api/keys/YOUR_KEY_ID");
  await signIn(page, admin);
  await page.reload();
  await page.getByText("Verify a key for another backend").click();
  await expect(page.getByText(/cost\?: integer/).first()).toBeVisible();
  expect([...origins]).toEqual([stack.url]);
});
