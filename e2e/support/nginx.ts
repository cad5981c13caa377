import { chmodSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { needsProgram } from "./needs";
import { ROOT, scratch, start, waitFor } from "./programs";
import { sparePort } from "./stack";

/** Runs a shipped configuration in real nginx, with only its addresses replaced. */
export async function startNginx(name, replacements, port) {
  const folder = scratch();
  chmodSync(folder, 0o755);
  const listen = port ?? (await sparePort());
  let site = readFileSync(join(ROOT, "deploy", name), "utf8");
  for (const [from, to] of Object.entries({ ...replacements, ":8080": `:${listen}`, "/var/log/nginx": folder }))
    site = site.replaceAll(from, to);
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
    .map((kind) => `${kind}_temp_path ${folder}/${kind};`)
    .join(" ");
  writeFileSync(
    join(folder, "nginx.conf"),
    `daemon off; pid ${folder}/pid; events { worker_connections 2048; } http { access_log off; ${temporary}\n${site} }`,
  );
  const run = start(needsProgram("nginx"), ["-e", join(folder, "error.log"), "-c", join(folder, "nginx.conf")]);
  const url = `http://localhost:${listen}`;
  await waitFor(run, () => fetch(url, { redirect: "manual" }).catch(() => false));
  return Object.assign(run, { url, folder });
}
