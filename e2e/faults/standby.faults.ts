import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { runnerFor } from "../../server/embedded/postgres-runner";
import { call, ok, signUp, status, verify } from "../support/api";
import { startDatabaseProxy } from "../support/database-proxy";
import { expect, test } from "../support/fixtures";
import { needsInstalledPostgres } from "../support/needs";
import { keyward, oneLine, outputOf, scratch, start, waitFor } from "../support/programs";
import { startProject } from "../support/project";
import { sparePort, startInstance } from "../support/stack";
import { startPgBouncer } from "./pgbouncer";

const BIN = process.env.KEYWARD_POSTGRES_BIN;

/** A streaming standby of a project, which applies each change five minutes late. */
async function startStandby({ sql, dataDir, env }) {
  appendFileSync(join(dataDir, "postgres/pg_hba.conf"), "host replication all 127.0.0.1/32 scram-sha-256\n");
  await sql`select pg_reload_conf()`;
  const folder = join(scratch(), "standby");
  const copying = ["--dbname", env.DATABASE_URL, "--pgdata", folder, "--checkpoint=fast", "--no-sync", "-R"];
  await outputOf(start(join(BIN, "pg_basebackup"), copying));
  const { bin, dataPath, options } = await runnerFor(folder);
  const port = await sparePort();
  const flags = [`--port=${port}`, "--unix_socket_directories=", "--recovery_min_apply_delay=5min"];
  const run = start(join(bin, "postgres"), ["-D", dataPath, "--listen_addresses=127.0.0.1", ...flags], options);
  await waitFor(run, () => run.stderr.includes("ready to accept read-only connections"));
  const url = Object.assign(new URL(env.DATABASE_URL), { port }).href;
  return { port, url, [Symbol.asyncDispose]: () => run.stop("SIGQUIT") };
}

test("a standby is refused at the start, and an instance that reaches one answers 503 until it has the primary again", async () => {
  needsInstalledPostgres();
  await using project = await startProject();
  await using proxy = await startDatabaseProxy(project.env.DATABASE_URL);
  await using pooler = await startPgBouncer(proxy.url);
  await using direct = await startInstance({ ...project.env, DATABASE_URL: proxy.url });
  // Its own connections stay open while the pooler's move.
  await using pooled = await startInstance({ ...project.env, DATABASE_URL: pooler.url });
  const user = await signUp(direct.url);
  const token = project.serviceToken;
  for (const { url: on } of [direct, pooled]) {
    expect((await verify(user.key, {}, { on, token })).valid).toBe(true);
    await ok("GET /api/me", { as: user.token, on });
  }
  await using standby = await startStandby(project);
  await project.sql`update keyward.user_api_keys set revoked_at = now()`;

  const primaryPort = proxy.targetPort;
  proxy.targetPort = standby.port;
  proxy.cut();
  for (const instance of [direct, pooled]) {
    const on = instance.url;
    // The first answers may be 503 for the cut alone.
    await expect(async () => {
      await call("POST /api/verify", { as: token, body: { key: user.key }, on });
      expect(instance.stdout).toContain("standby");
    }).toPass({ timeout: 15_000 });
    const statuses = [
      await status("POST /api/verify", { as: token, body: { key: user.key }, on }),
      await status("GET /api/me", { as: user.key, on }),
      await status("GET /api/me", { as: user.token, on }),
      await status("GET /health", { on }),
    ];
    expect(statuses).toEqual([503, 503, 503, 503]);
  }

  proxy.targetPort = primaryPort;
  proxy.cut();
  for (const { url: on } of [direct, pooled]) {
    const ask = async () => (await call("POST /api/verify", { as: token, body: { key: user.key }, on })).body.code;
    await expect.poll(ask).toBe("revoked");
  }

  const onStandby = { ...project.env, DATABASE_URL: standby.url };
  expect(await keyward(["migrate"], onStandby).exited).toMatchObject(oneLine("DATABASE_URL is a standby"));
  for (const plainNext of [false, true])
    await expect(startInstance(onStandby, { plainNext })).rejects.toThrow("DATABASE_URL is a standby");
  expect((await keyward(["doctor"], onStandby).exited).stdout).toContain("FAIL  Database: DATABASE_URL is a standby");
});
