#!/usr/bin/env node
import { ensureRuntime, stopWithParent } from "./runtime.mjs";

// npx starts us through a shell, which dies of a signal without passing it on.
if (process.env.npm_lifecycle_event === "npx" && /^["']?keyward/.test(process.env.npm_lifecycle_script ?? ""))
  stopWithParent();
await ensureRuntime();
await import(new URL("../dist/keyward.js", import.meta.url).href);
