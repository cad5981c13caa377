import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "@playwright/test";
import { serviceToken, stack } from "./api";
import { ROOT, scratch, start, waitFor } from "./programs";
import { sparePort } from "./stack";

/** The first code block of a doc that is in this language and holds this text. */
export function codeBlock(doc, language, text) {
  const blocks = readFileSync(join(ROOT, doc), "utf8").split(`\`\`\`${language}\n`).slice(1);
  const block = blocks.map((rest) => rest.split("```")[0]).find((code) => code.includes(text));
  if (!block) throw new Error(`${doc} has no ${language} block with ${text}`);
  return block;
}

const pointAt = (url, code) => code.replaceAll("http://localhost:3000", url);

/** Runs the README's curl as printed, with the reader's key and port, and returns its answer. */
export async function runReadmeCurl(url, key) {
  const script = pointAt(url, codeBlock("README.md", "sh", "curl ")).replace("sf_live_…", key);
  const { code, stdout, stderr } = await start("sh", ["-ec", script]).exited;
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

/** Saves the Python example and runs it by the command printed beside it, with the reader's port. */
export function runPythonExample(url, env) {
  const cwd = scratch();
  writeFileSync(join(cwd, "verify.py"), pointAt(url, codeBlock("docs/your-api.md", "python", "# verify.py")));
  return start("sh", ["-ec", codeBlock("docs/your-api.md", "sh", "python3 verify.py")], { cwd, env }).exited;
}

/** Builds the Go example into a program that prints its verdict on the key in `KEY`. */
export async function buildGoExample(url) {
  const cwd = scratch();
  const imports = 'import ("bytes"; "encoding/json"; "fmt"; "log"; "net/http"; "os"; "time")';
  const main = `func main() {
    verdict, err := verify(os.Getenv("KEY"), "127.0.0.1")
    if err != nil { log.Fatal(err) }
    json.NewEncoder(os.Stdout).Encode(verdict)
  }`;
  const example = pointAt(url, codeBlock("docs/your-api.md", "go", "func verify"));
  writeFileSync(join(cwd, "verify.go"), ["package main", imports, example, main].join("\n"));
  const { code, stderr } = await start("go", ["build", "verify.go"], { cwd }).exited;
  expect(code, stderr).toBe(0);
  return (env) => start(join(cwd, "verify"), [], { env }).exited;
}

/** Starts an example server in a folder that has the built SDK and these packages. */
export async function runWithSdk(source, { env, packages = ["express"] } = {}) {
  const cwd = scratch();
  const PORT = env?.PORT ?? (await sparePort());
  mkdirSync(join(cwd, "node_modules"));
  symlinkSync(join(ROOT, "client"), join(cwd, "node_modules/keyward-client"));
  for (const name of packages.map((full) => full.split("/")[0]))
    symlinkSync(join(ROOT, "node_modules", name), join(cwd, "node_modules", name));
  writeFileSync(join(cwd, "server.mjs"), source);
  const url = `http://127.0.0.1:${PORT}`;
  const app = start(process.execPath, ["server.mjs"], {
    cwd,
    env: { PORT, KEYWARD_URL: stack.url, KEYWARD_SERVICE_TOKEN: serviceToken, ...env },
  });
  await waitFor(app, () => fetch(url).catch(() => false));
  return Object.assign(app, { url });
}
