import { appendFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "@playwright/test";
import { clone, must, serve } from "./machine";

/** The section's code blocks, and the file that the text names before each. */
function readExample(cwd) {
  const section = /## Adding an operation\n(.*?)\n## /s.exec(readFileSync(join(cwd, "CONTRIBUTING.md"), "utf8"))[1];
  const [declaration, route, method] = [...section.matchAll(/`([^`]+\.ts)`[^\n]*:\n\n```ts\n(.*?)```/gs)].map(
    ([, file, code]) => ({ file, path: join(cwd, file), code }),
  );
  return { declaration, route, method, commands: /```sh\n(.*?)```/s.exec(section)[1] };
}

test("CONTRIBUTING's operation takes three files, and is then served, documented, typed and tested", async () => {
  const cwd = await clone();
  const { declaration, route, method, commands } = readExample(cwd);
  appendFileSync(declaration.path, `\n${declaration.code}`);
  mkdirSync(dirname(route.path));
  writeFileSync(route.path, route.code);
  writeFileSync(method.path, readFileSync(method.path, "utf8").replace("accounts: {\n", `$&      ${method.code}`));

  const printed = await must(cwd, "bash", "-e", "-c", commands);
  expect(printed).toMatch(/balance lets in whom it declares.*\b1 passed/s);
  const changed = (await must(cwd, "git", "status", "--porcelain", "-uall")).match(/(?<=^...).*/gm);
  const isGenerated = (file) => /^.*generated/i.test(readFileSync(join(cwd, file), "utf8"));
  expect(changed.filter((file) => !isGenerated(file)).sort()).toEqual([route.file, method.file, declaration.file]);

  writeFileSync(
    join(cwd, "typed.ts"),
    `import type { Keyward } from "./client/src/index";
    declare const client: Keyward;
    export const credits: number | null = (await client.admin.accounts.balance("id")).credits;
    // @ts-expect-error It needs the account's id.
    client.admin.accounts.balance();`,
  );
  const options = "--noEmit --strict --skipLibCheck --target es2022 --module preserve".split(" ");
  await must(cwd, "npx", "tsc", ...options, "typed.ts");

  await using server = await serve(cwd, "npm", "start");
  const post = (path, body) => fetch(server.url + path, { method: "POST", body: JSON.stringify(body) });
  const email = "admin@example.com";
  const { user, apiKey } = await (await post("/api/signup", { email, password: "a long password" })).json();
  await must(cwd, "npm", "run", "-s", "keyward", "--", "admin", "grant", email);
  const { createClient } = await import(pathToFileURL(join(cwd, "client/dist/index.js")).href);
  const { accounts } = createClient({ baseUrl: server.url, apiKey: apiKey.key }).admin;
  await accounts.addCredits(user.id, { amount: 70, reference: "first" });
  expect(await accounts.balance(user.id)).toEqual({ credits: 70 });
  const { paths } = await (await fetch(`${server.url}/api/openapi.json`)).json();
  expect(paths["/api/admin/accounts/{id}/balance"].get.description).toContain("admin:read or admin:billing");
});
