import { chmodSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { needsProgram } from "../support/needs";
import { scratch, start, waitFor } from "../support/programs";
import { sparePort } from "../support/stack";

/** PgBouncer in transaction mode with a small pool, in front of `databaseUrl`, unless `changes` say otherwise. */
export async function startPgBouncer(databaseUrl, changes = {}) {
  const folder = scratch();
  const url = new URL(databaseUrl);
  const port = await sparePort();
  chmodSync(folder, 0o755);
  writeFileSync(join(folder, "users"), `"${url.username}" "${url.password}"\n`);
  const settings = {
    listen_addr: "127.0.0.1",
    listen_port: port,
    unix_socket_dir: "",
    auth_type: "scram-sha-256",
    auth_file: join(folder, "users"),
    pool_mode: "transaction",
    default_pool_size: 5,
    max_client_conn: 500,
    server_login_retry: 1,
    // So that a client seldom gets the same server twice, and any reliance on that shows.
    server_round_robin: 1,
    ...changes,
  };
  const lines = [
    "[databases]",
    `postgres = host=127.0.0.1 port=${url.port}`,
    "[pgbouncer]",
    ...Object.entries(settings).map((entry) => entry.join(" = ")),
  ];
  writeFileSync(join(folder, "pgbouncer.ini"), `${lines.join("\n")}\n`);
  const run = start(needsProgram("pgbouncer"), [
    ...(process.getuid() === 0 ? ["-u", "nobody"] : []),
    join(folder, "pgbouncer.ini"),
  ]);
  await waitFor(run, () => run.stderr.includes("process up"));
  url.port = port;
  return Object.assign(run, { url: url.href, [Symbol.asyncDispose]: () => run.stop("SIGKILL") });
}
