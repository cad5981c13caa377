import { randomBytes, randomInt } from "node:crypto";
import { once } from "node:events";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import postgres from "postgres";
import { RUNNING_FILE, SECRETS_FILE } from "../../server/embedded/files";
import { freePort } from "../../server/embedded/ports";
import { keyward, outputOf, ROOT, scratch, startNode, waitFor } from "./programs";
import { copyOfTemplate } from "./templates";

// Keyward and its Postgres run far from UTC, so that nothing comes to depend on the machine's zone.
const DEFAULTS = { AUTH_ATTEMPTS_PER_MINUTE: "100000", KEY_SCOPES: "orders:read,orders:write", TZ: "Pacific/Chatham" };

/** The ports at which this checkout is serving, as far as this process knows. Answers from them are checked. */
export const keywardPorts = new Set();

const PORTS_PER_WORKER = 2000;

/** From below the range that the system hands out, so that nothing takes it before its server starts. */
export async function sparePort() {
  // Playwright counts its workers from 0, and Vitest from 1. The first range is for the stack that tests share.
  const { TEST_PARALLEL_INDEX, VITEST_POOL_ID = 0 } = process.env;
  const worker = TEST_PARALLEL_INDEX ? Number(TEST_PARALLEL_INDEX) + 1 : Number(VITEST_POOL_ID);
  const wanted = 10_000 + worker * PORTS_PER_WORKER + randomInt(PORTS_PER_WORKER);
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
    ? startNode(next, { env: { ...env, NEXT_TELEMETRY_DISABLED: "1" }, cwd })
    : startNode([join(checkout, "bin/keyward.mjs"), "serve"], { env, cwd });
  await waitFor(run, () =>
    plainNext
      ? fetch(`${url}/health`).then(
          (response) => response.ok,
          () => false,
        )
      : run.stdout.includes("is ready"),
  );
  if (checkout === ROOT) {
    keywardPorts.add(String(env.PORT));
    run.child.once("exit", () => keywardPorts.delete(String(env.PORT)));
  }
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

/** A migrated data folder with no accounts. Of its secrets, only the database's password is also another folder's. */
async function migratedDataDir() {
  const dataDir = await copyOfTemplate("stack", (KEYWARD_DATA_DIR) =>
    outputOf(keyward(["migrate"], { ...DEFAULTS, KEYWARD_DATA_DIR })),
  );
  const file = join(dataDir, SECRETS_FILE);
  const secrets = JSON.parse(readFileSync(file, "utf8"));
  for (const name of ["jwtSecret", "hmacSecret", "serviceToken"]) secrets[name] = randomBytes(32).toString("hex");
  writeFileSync(file, JSON.stringify(secrets));
  // This file names the template's ports, which every copy would try to take.
  rmSync(join(dataDir, RUNNING_FILE));
  return dataDir;
}

/** An embedded stack that starts from nothing, as a newcomer's does. */
export function startFirstTime(settings = {}) {
  return startStack({ ...settings, KEYWARD_DATA_DIR: join(scratch(), "data") });
}

/** An embedded stack of its own. `joinEnv` is what `keyward env` prints. */
export async function startStack(settings = {}) {
  const KEYWARD_DATA_DIR = settings.KEYWARD_DATA_DIR ?? (await migratedDataDir());
  const stack = await startInstance({ ...settings, KEYWARD_DATA_DIR });
  const joinEnv = JSON.parse(readFileSync(join(stack.env.KEYWARD_DATA_DIR, RUNNING_FILE), "utf8"));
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
