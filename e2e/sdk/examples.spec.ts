import { existsSync, globSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { ok, serviceToken, stack, verify } from "../support/api";
import { monthly } from "../support/billing";
import { buildGoExample, codeBlock, runPythonExample, runReadmeCurl } from "../support/examples";
import { expect, test } from "../support/fixtures";
import { needsProgram } from "../support/needs";
import { ROOT } from "../support/programs";
import { serveLocally } from "../support/stack";

test("the README's curl runs as printed", async ({ user }) => {
  needsProgram("curl");
  expect(await runReadmeCurl(stack.url, user.key)).toMatchObject({ email: user.email });
});

test("the Python example runs as printed, and tells a bad key from a failure to ask", async ({ user }) => {
  needsProgram("python3");
  const run = (KEY, token = serviceToken) => runPythonExample(stack.url, { KEY, KEYWARD_SERVICE_TOKEN: token });
  expect(JSON.parse((await run(user.key)).stdout)).toMatchObject({ valid: true, accountId: user.id });
  expect(JSON.parse((await run("sf_live_wrong")).stdout)).toMatchObject({ valid: false, code: "not_found" });
  const narrow = await user.createKey({ scopes: [], allowedIps: ["127.0.0.1"] });
  expect(JSON.parse((await run(narrow.key)).stdout).code).toBe("insufficient_scope");
  expect(await run(user.key, "wrong")).toMatchObject({ code: 1, stdout: "", stderr: expect.stringContaining("401") });
});

test("the Go example builds as printed, and tells a bad key from a failure to ask", async ({ user }) => {
  needsProgram("go");
  const program = await buildGoExample(stack.url);
  const run = (KEY, token = serviceToken) => program({ KEY, KEYWARD_SERVICE_TOKEN: token });
  expect(JSON.parse((await run(user.key)).stdout)).toMatchObject({ Valid: true, AccountID: user.id });
  expect(JSON.parse((await run("sf_live_wrong")).stdout)).toMatchObject({ Valid: false, Code: "not_found" });
  expect(await run(user.key, "wrong")).toMatchObject({ code: 1, stdout: "", stderr: expect.stringContaining("401") });
});

/** The same fields, with values of the same types. */
function shapeOf(value) {
  if (value === null || typeof value !== "object") return value === null ? null : typeof value;
  return Object.fromEntries(Object.entries(value).map(([name, inner]) => [name, shapeOf(inner)]));
}

test("the answers that the manual shows are what the server gives", async ({ user, operator }) => {
  const expectShown = (doc, text, answer) =>
    expect(shapeOf(JSON.parse(codeBlock(`docs/${doc}.md`, "json", text))), text).toEqual(shapeOf(answer));
  await operator.subscribe(user, monthly(100));
  expectShown("your-api", '"valid"', await verify(user.key));
  const usage = () => ok(`GET /api/keys/${user.keyId}/usage?interval=day`, { as: user.token });
  await expect.poll(async () => (await usage()).buckets[0]?.units).toBe(1);
  expectShown("api", '"buckets"', await usage());
  expectShown("tokens", '"token"', await ok("POST /api/tokens", { as: user.key }));
  const key = await user.createKey({ name: "CI" });
  expectShown("api", '"message"', key);

  const heard = Promise.withResolvers();
  await using receiver = await serveLocally((_request, response, body) => {
    if (body.includes(key.id)) heard.resolve(JSON.parse(body));
    response.end();
  });
  const { id } = await operator.api("POST /api/admin/webhooks", { url: receiver.url, events: ["key.revoked"] });
  await ok(`DELETE /api/keys/${key.id}`, { as: user.key });
  const event = await heard.promise;
  await operator.api(`DELETE /api/admin/webhooks/${id}`);
  expectShown("operator", '"key.revoked"', event);
});

test("every link in the manual leads to a file, and to a heading that it has", () => {
  const anchorsOf = (path) =>
    [...readFileSync(path, "utf8").matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
      heading
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = [];
  for (const doc of globSync(["*.md", "docs/*.md", "examples/*/README.md"], { cwd: ROOT })) {
    for (const [link, file, anchor] of readFileSync(join(ROOT, doc), "utf8").matchAll(
      /\]\((?!http)([^)#]*)#?([^)]*)\)/g,
    )) {
      const path = file ? join(ROOT, dirname(doc), file) : join(ROOT, doc);
      if (!existsSync(path) || (anchor && !anchorsOf(path).includes(anchor))) broken.push(`${doc}: ${link}`);
    }
  }
  expect(broken).toEqual([]);
});
