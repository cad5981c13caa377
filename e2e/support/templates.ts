import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync } from "node:fs";
import { rename } from "node:fs/promises";
import { join } from "node:path";
import { scratch } from "./programs";

/**
 * Returns a new copy of the data folder that `fill` makes. Making a database takes seconds and copying one does not, so
 * `fill` runs only for the first test of a run that asks. It must leave Postgres stopped.
 */
export async function copyOfTemplate(name, fill) {
  const template = join(process.env.KEYWARD_TEST_FOLDER, `template-${name}`);
  if (!existsSync(template)) {
    const draft = join(scratch(), "data");
    mkdirSync(draft, { mode: 0o700 });
    await fill(draft);
    await rename(draft, template).catch((error) => {
      // Another worker may have finished first, and its template is as good.
      if (!existsSync(template)) throw error;
    });
  }
  const copy = join(scratch(), "data");
  // Node's own copy would not keep the owner, who is not root when the tests run as root.
  execFileSync("cp", ["-a", template, copy]);
  return copy;
}
