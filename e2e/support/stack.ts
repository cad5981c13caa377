import { randomInt } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import postgres from "postgres";
import { freePort } from "../../server/embedded/ports";
import { ROOT, scratch, start, waitFor } from "./programs";

// Keyward and its Postgres run far from UTC, so that nothing comes to depend on the machine's zone.
const DEFAULTS = { AUTH_ATTEMPTS_PER_MINUTE: "100000", KEY_SCOPES: "orders:read,orders:write", TZ: "Pacific/Chatham" };

/** From below the range that the system hands out, so that nothing takes it before its server starts. */
export async function sparePort() {
  const wanted = 10_000 + (Number(process.env.TEST_PARALLEL_INDEX ?? -1) + 1) * 5000 + randomInt(5000);
  return (await freePort(wanted)) === wanted ? wanted : sparePort();
}

/** `keyward serve` of this checkout or another, or with `plainNext`, `next start`. */
export async function startInstance(settings, { plainNext = false, checkout = ROOT, cwd } = {}) {
  const env = { ...DEFAULTS, PORT: String(await sparePort()), ...settings };
  const url = `http://localhost:${env.PORT}`;
  // As Vercel and Lambda run Node.
  const next = [
    "--no-experimental-require-module",
    join(checkout, "node_modules/next/dist/bin/next"),
    "start",
    checkout,
    "-H",
    "127.0.0.1",
  ];
  const run = plainNext
    ? start(process.execPath, next, { env: { ...env, NEXT_TELEMETRY_DISABLED: "1" }, cwd })
    : start(process.execPath, [join(checkout, "bin/keyward.mjs"), "serve"], { env, cwd });
  await waitFor(run, () =>
    plainNext
      ? fetch(`${url}/health`).then(
          (response) => response.ok,
          () => false,
        )
      : run.stdout.includes("is ready"),
  );
  return Object.assign(run, { url, env });
}

export function parseEnv(text) {
  return Object.fromEntries(
    text
      .trim()
      .split("\n")
      .map((line) => line.split(/=(.*)/s, 2)),
  );
}

/** An embedded stack of its own. `joinEnv` is what `keyward env` prints. */
export async function startStack(settings = {}) {
  const stack = await startInstance({ KEYWARD_DATA_DIR: join(scratch(), "data"), ...settings });
  const joinEnv = JSON.parse(readFileSync(join(stack.env.KEYWARD_DATA_DIR, "running.json"), "utf8"));
  return Object.assign(stack, {
    joinEnv,
    serviceToken: joinEnv.KEYWARD_SERVICE_TOKEN,
    dataDir: stack.env.KEYWARD_DATA_DIR,
  });
}

export function openDatabase(url) {
  const sql = postgres(url, { max: 2, idle_timeout: 1, onnotice: () => {} });
  return Object.assign(sql, { [Symbol.asyncDispose]: () => sql.end() });
}

/** Every row of every table, as text. */
export async function dumpDatabase(sql) {
  const tables =
    await sql`select schemaname, tablename from pg_tables where schemaname not in ('pg_catalog', 'information_schema')`;
  const dumps = await Promise.all(
    tables.map((table) => sql`select t::text as row from ${sql(table.schemaname)}.${sql(table.tablename)} t`),
  );
  return dumps
    .flat()
    .map(({ row }) => row)
    .join("\n");
}

export function postgresPid(dataDir) {
  return Number.parseInt(readFileSync(join(dataDir, "postgres/postmaster.pid"), "utf8"), 10);
}

/** A local HTTP server. The handler gets the body as text. */
export async function serveLocally(handler, { port = 0, server = createServer() } = {}) {
  server.on("request", async (request, response) =>
    handler(request, response, Buffer.concat(await request.toArray().catch(() => [])).toString()),
  );
  await once(server.listen(port, "127.0.0.1"), "listening");
  const close = () => new Promise((resolve) => server.close(resolve).closeAllConnections());
  return {
    server,
    port: server.address().port,
    url: `http://127.0.0.1:${server.address().port}`,
    close,
    [Symbol.asyncDispose]: close,
  };
}
