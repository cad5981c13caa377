import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import ts from "typescript";

const outdir = join(import.meta.dirname, "dist");
const commonDir = join(outdir, "cjs");
const entry = join(import.meta.dirname, "src/index.ts");
rmSync(outdir, { recursive: true, force: true });

// Functions keep their names and lines stay short, so that a stack trace can still be read.
const sdk = { entryPoints: [entry], bundle: true, target: "es2022", minify: true, keepNames: true, lineLimit: 120 };
await build({ ...sdk, outdir, format: "esm" });
await build({ ...sdk, outdir: commonDir, format: "cjs", platform: "node" });
// This makes Node and TypeScript read the folder's code and types as CommonJS.
writeFileSync(join(commonDir, "package.json"), '{ "type": "commonjs" }\n');

// commander and undici are bundled, so that the package has no dependencies. They are CommonJS, and need `require`.
await build({
  entryPoints: { sf: join(import.meta.dirname, "src/sf/main.ts") },
  outdir,
  bundle: true,
  minify: true,
  format: "esm",
  // The entry that Node itself bundles. It has the proxy agent, without the mocks and caches.
  alias: { undici: "undici/index-fetch.js" },
  platform: "node",
  target: "node20",
  banner: { js: 'import { createRequire } from "node:module"; const require = createRequire(import.meta.url);' },
});

ts.createProgram([entry], {
  outDir: commonDir,
  declaration: true,
  emitDeclarationOnly: true,
  strict: true,
  types: [],
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.NodeNext,
}).emit();

// An ES module may import CommonJS, but not the other way round, so one set of types serves both.
writeFileSync(join(outdir, "index.d.ts"), 'export * from "./cjs/index.js";\n');
