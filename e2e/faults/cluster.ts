import { expect } from "@playwright/test";
import { startNginx } from "../support/nginx";
import { findProgram } from "../support/programs";
import { startProject } from "../support/project";
import { sparePort, startInstance } from "../support/stack";
import { startPgBouncer } from "./pgbouncer";

/** Postgres behind PgBouncer, and nginx before the ports of three instances, which `startInstances` starts. */
export async function prepareCluster(parts) {
  for (const program of ["nginx", "pgbouncer", "psql"])
    expect(findProgram(program), `the fault tests need ${program}`).toBeTruthy();
  const project = parts.use(await startProject());
  const pooler = parts.use(await startPgBouncer(project.env.DATABASE_URL));
  const env = { ...project.env, DATABASE_URL: pooler.url, MAX_ACTIVE_KEYS: "100000", TRUSTED_PROXIES: "127.0.0.1" };
  const ports = [await sparePort(), await sparePort(), await sparePort()];
  const instances = [];
  parts.defer(() => Promise.all(instances.map((instance) => instance.stop())));

  async function balance(among) {
    const servers = among.map((port) => `server 127.0.0.1:${port} max_fails=0;`).join(" ");
    return parts.use(await startNginx("nginx-proxy.conf", { "server 127.0.0.1:3000 fail_timeout=1s;": servers })).url;
  }
  async function startInstances() {
    instances.push(...(await Promise.all(ports.map((port) => startInstance({ ...env, PORT: String(port) })))));
  }
  return { project, pooler, env, ports, instances, url: await balance(ports), balance, startInstances };
}

export async function startCluster(parts) {
  const cluster = await prepareCluster(parts);
  await cluster.startInstances();
  return cluster;
}
