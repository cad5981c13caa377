import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { printSdkFiles } from "../../scripts/sdk-types/print-files";
import { ROOT } from "../../scripts/steps.mjs";
import { documentOfDeclarations } from "./document";

function format(path, input) {
  const biome = join(ROOT, "node_modules/@biomejs/biome/bin/biome");
  const args = [biome, "check", "--write", `--stdin-file-path=${path}`];
  return execFileSync(process.execPath, args, { cwd: ROOT, input, encoding: "utf8" });
}

// `npm run generate` runs this test with `--update`, which writes the files instead of comparing them.
test("the SDK's types are those of the declarations; if not, run `npm run generate`", async () => {
  for (const [name, text] of Object.entries(printSdkFiles(documentOfDeclarations()))) {
    const path = `client/src/generated/${name}`;
    await expect(format(path, text)).toMatchFileSnapshot(join(ROOT, path));
  }
});
