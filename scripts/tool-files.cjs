// This file is CommonJS because Next loads what `next.config.ts` imports with `require`, and hosts such as Vercel run
// Node with a flag under which `require` cannot load an ES module.
const { existsSync, readdirSync } = require("node:fs");
const { join } = require("node:path");

/**
 * The MCP tools' file names, for `lib/policy/tool-names.ts`. A build that is served without its source needs none.
 * @returns {string}
 */
function toolFiles() {
  const folder = join(__dirname, "../lib/mcp/tools");
  const names = existsSync(folder) ? readdirSync(folder).sort() : [];
  return names.flatMap((name) => /^([\w-]+)\.ts$/.exec(name)?.[1] ?? []).join();
}

module.exports = { toolFiles };
