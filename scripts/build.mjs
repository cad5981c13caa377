import { globSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import manifest from "../package.json" with { type: "json" };
import { ROOT, run, whenChanged } from "./steps.mjs";
import { toolFiles } from "./tool-files.cjs";

/** Hundreds of small modules each, which Node takes over a second to find and load, on every thread. */
const BUNDLED = ["drizzle-orm", "zod"];

const COMMON = [
  "package.json",
  "package-lock.json",
  "tsconfig.json",
  "lib",
  "supabase",
  "drizzle",
  "server",
  "client/src/settlement-retries.ts",
];
const APP = [
  "app",
  "components",
  "public",
  "proxy.ts",
  "instrumentation.ts",
  "instrumentation-client.ts",
  "next.config.ts",
  "postcss.config.mjs",
];

/** @returns {Promise<void>} */
export function buildCommand() {
  return whenChanged(
    { label: "Building the keyward command", stamp: "dist/.built", inputs: [...COMMON, "scripts/build.mjs"] },
    async () => {
      const { build, stop } = await import("esbuild");
      rmSync(join(ROOT, "dist"), { recursive: true, force: true });
      await build({
        absWorkingDir: ROOT,
        entryPoints: {
          keyward: "server/main.ts",
          "auth-worker": "server/embedded/auth-worker.ts",
          "next-worker": "server/next-worker.ts",
        },
        outdir: "dist",
        bundle: true,
        splitting: true,
        external: Object.keys(manifest.dependencies).filter((name) => !BUNDLED.includes(name)),
        platform: "node",
        format: "esm",
        target: "node24",
        define: { "process.env.KEYWARD_MCP_TOOLS": JSON.stringify(toolFiles()) },
      });
      // This process may go on to serve, and esbuild's helper would stay beside it.
      await stop();
    },
  );
}

/** @returns {Promise<void>} */
export function buildClient() {
  const step = {
    label: "Building the client",
    stamp: "client/dist/.built",
    inputs: ["client/src", "client/package.json", "client/build.mjs"],
  };
  return whenChanged(step, () => run("node", ["client/build.mjs"], { quiet: true }));
}

/**
 * Turbopack loads an external package through a symlink such as `postgres-3f98aac8c9563034`. `npm pack` drops
 * symlinks, so the bundles are made to ask for the package by its own name.
 * @returns {void}
 */
function unlinkExternals() {
  const links = join(ROOT, ".next/node_modules");
  const aliases = globSync(["[!@]*", "@*/*"], { cwd: links }).map((path) => path.replaceAll("\\", "/"));
  for (const file of globSync(".next/server/**/*.js", { cwd: ROOT }).map((path) => join(ROOT, path))) {
    const code = readFileSync(file, "utf8");
    const plain = aliases.reduce((text, alias) => text.replaceAll(alias, alias.replace(/-[\da-f]{16}$/, "")), code);
    if (plain !== code) writeFileSync(file, plain);
  }
  rmSync(links, { recursive: true, force: true });
}

/** @returns {Promise<void>} */
export function buildApp() {
  return whenChanged({ label: "Building the app", stamp: ".next/.built", inputs: [...COMMON, ...APP] }, (digest) => {
    // Next would name the build, and salt its actions' ids, at random. Instances that were built apart could then not
    // take each other's forms. server/action-key.ts gives the running app a key that is secret.
    const env = {
      NODE_ENV: "production",
      KEYWARD_BUILD_ID: digest.slice(0, 20),
      NEXT_SERVER_ACTIONS_ENCRYPTION_KEY: Buffer.from(digest, "hex").toString("base64"),
    };
    run("next", ["build"], { env, quiet: true });
    unlinkExternals();
  });
}
