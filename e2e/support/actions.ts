import { readFileSync } from "node:fs";
import { join } from "node:path";
import { call } from "./api";
import { ROOT } from "./programs";

/** Calls a server action as a browser does, and returns its result. */
export async function callAction(page, name, args, { headers, ...options } = {}) {
  const manifest = JSON.parse(readFileSync(join(ROOT, ".next/server/server-reference-manifest.json"), "utf8"));
  const [id] = Object.entries(manifest.node).find(([, action]) => action.exportedName === name);
  const { text } = await call(`POST ${page}`, {
    ...options,
    // As React does, since a single $ begins a reference.
    raw: JSON.stringify(args, (_name, value) =>
      typeof value === "string" && value.startsWith("$") ? `$${value}` : value,
    ),
    headers: { ...headers, "next-action": id, "content-type": "text/plain" },
  });
  const result = /\w+:(\{"success".*)$/m.exec(text)?.[1];
  if (!result) throw new Error(`${name}(${JSON.stringify(args).slice(0, 200)}) gave no result: ${text.slice(0, 300)}`);
  return JSON.parse(result);
}
