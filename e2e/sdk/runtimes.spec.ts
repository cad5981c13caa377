import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { send, serviceToken, stack, tally, verify } from "../support/api";
import { expect, test } from "../support/fixtures";
import { outputOf, ROOT, scratch, start } from "../support/programs";
import { startWorker } from "../support/workerd";

test("a Cloudflare Worker that keeps one client answers every request that it charges", async ({ user }) => {
  const { key } = await user.createKey({ quota: { limit: 1000 } });
  const options = { baseUrl: stack.url.replace("localhost", "127.0.0.1"), serviceToken };
  await using worker = await startWorker(`
    import { createClient, protect } from "keyward-client";
    const keyward = createClient(${JSON.stringify(options)});
    export default { fetch: protect(keyward, async (request) => new Response(await request.text())) };
  `);
  const post = () => send(worker.url, { method: "POST", headers: { "x-api-key": key }, payload: "hello" });
  const answers = [];
  for (const _round of [1, 2, 3]) answers.push(...(await Promise.all(Array.from({ length: 40 }, post))));
  expect(tally(answers.map(({ status }) => status))).toEqual({ 200: 120 });
  expect((await verify(key, { cost: 0 })).quota.remaining).toBe(880);
});

test("the packed SDK compiles and runs in a CommonJS project, and in one of ES modules", async ({ user }) => {
  const cwd = scratch();
  const installed = join(cwd, "node_modules/keyward-client");
  mkdirSync(installed, { recursive: true });
  const run = (program, ...args) => outputOf(start(program, args, { cwd }));
  const archive = await run("npm", "pack", "--ignore-scripts", "--silent", "--offline", join(ROOT, "client"));
  await run("tar", "-xzf", archive.trim(), "-C", installed, "--strip-components=1");
  const source = `
    import { createClient, KeywardError, type Verification } from "keyward-client";
    const keyward = createClient(${JSON.stringify({ baseUrl: stack.url, serviceToken })});
    // @ts-expect-error It has real types, which know that a key is text.
    const wrong = () => keyward.verify({ key: 1 });
    keyward.verify({ key: "${user.key}" }).then(({ code }: Verification) => console.log(code, KeywardError.name));
  `;
  for (const file of ["common.cts", "module.mts"]) writeFileSync(join(cwd, file), source);
  const tsc = [
    join(ROOT, "node_modules/typescript/bin/tsc"),
    "--strict",
    "--skipDefaultLibCheck",
    "--module",
    "node16",
  ];
  const compiled = await start(process.execPath, [...tsc, "common.cts", "module.mts"], { cwd }).exited;
  expect(compiled).toMatchObject({ code: 0, stdout: "" });
  // As Node before 20.19, which cannot require an ES module.
  for (const file of ["common.cjs", "module.mjs"])
    expect(await run(process.execPath, "--no-experimental-require-module", file)).toBe("valid KeywardError\n");
});
