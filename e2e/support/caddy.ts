import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { needsProgram } from "./needs";
import { ROOT, scratch, start, waitFor } from "./programs";
import { sparePort } from "./stack";

/** Runs a shipped configuration in real Caddy, with only its addresses replaced and Caddy's admin port closed. */
export async function startCaddy(name, replacements) {
  const cwd = scratch();
  const port = await sparePort();
  let site = readFileSync(join(ROOT, "deploy", name), "utf8");
  for (const [from, to] of Object.entries({ ...replacements, ":8080": `:${port}` })) site = site.replaceAll(from, to);
  writeFileSync(join(cwd, "Caddyfile"), `{\n\tadmin off\n}\n${site}`);
  const run = start(needsProgram("caddy"), ["run", "--config", "Caddyfile"], { cwd });
  const url = `http://localhost:${port}`;
  await waitFor(run, () => fetch(url).catch(() => false));
  return Object.assign(run, { url });
}
