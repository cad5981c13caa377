import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "@playwright/test";
import { builtRelease, LATEST_RELEASE } from "../../scripts/release.mjs";
import { newEmail, PASSWORD, send, signUpAdmin } from "../support/api";
import { startInstance } from "../support/stack";
import { addBusiness } from "./business";
import { prepareCluster } from "./cluster";
import { faultsOf, judge } from "./faults";
import { startLoad } from "./load";

const OPERATIONS = Number(process.env.KEYWARD_TEST_OPERATIONS ?? 1_000_000);
const ROUNDS = 4;

/** An instance's resident memory, now and at its highest. */
function memoryOf({ child }) {
  const status = readFileSync(`/proc/${child.pid}/status`, "utf8");
  const [now, peak] = ["VmRSS", "VmHWM"].map((name) => new RegExp(`${name}:\\s*(\\d+)`).exec(status)[1] * 1.024e-3);
  return `${Math.round(now)} MB (peak ${Math.round(peak)})`;
}

/** Not `signUp`, which holds the answer to today's OpenAPI document. */
async function signUpAtRelease(url) {
  const payload = JSON.stringify({ email: newEmail(), password: PASSWORD });
  const { session, apiKey } = (await send(`${url}/api/signup`, { method: "POST", payload })).body;
  return { token: session.access_token, key: apiKey.key, keyId: apiKey.id };
}

test("the promises hold through an upgrade from the latest release, and then through every fault, over and over", async () => {
  const checkout = builtRelease();
  await using parts = new AsyncDisposableStack();
  const cluster = await prepareCluster(parts);
  const { project, instances } = cluster;
  const released = parts.use(await startInstance(cluster.env, { checkout }));
  // nginx passes over the ports on which nothing listens.
  const mixed = await cluster.balance([released.env.PORT, ...cluster.ports]);
  const [noisy, ...users] = await Promise.all([0, 1, 2, 3, 4].map(() => signUpAtRelease(released.url)));
  using load = startLoad({
    url: mixed,
    serviceToken: project.serviceToken,
    users,
    databaseUrl: project.env.DATABASE_URL,
    verifiers: 96,
    pauseMs: 0,
  });
  async function reach(share, stage) {
    while (load.operations.length < OPERATIONS * share) await sleep(200);
    console.log(`${load.operations.length} requests, ${stage}. Memory: ${instances.map(memoryOf).join(", ")}`);
  }

  await reach(0.02, `on ${LATEST_RELEASE.version} alone`);
  await cluster.startInstances();
  expect(instances.filter((instance) => instance.stderr.includes("Applied"))).toHaveLength(1);
  const checkBooks = await addBusiness(load, mixed, await signUpAdmin(cluster.url, cluster.env));
  await reach(0.15, `with ${LATEST_RELEASE.version} beside three instances that migrated under it`);
  const failures = load.operations.filter(({ status, code }) => !(status < 500) && code !== "starting");
  expect.soft(failures.slice(0, 10), "failures during the upgrade").toEqual([]);
  expect((await released.stop()).code).toBe(0);

  const inflictAll = faultsOf(cluster, load, noisy);
  for (let round = 1; round <= ROUNDS; round++) {
    // The third instance is never ended, so that a leak would show in its memory.
    await inflictAll(round % 2 ? ["SIGKILL", "SIGTERM"] : ["SIGTERM", "SIGKILL"]);
    await reach(0.15 + (0.85 * round) / ROUNDS, `after round ${round} of faults`);
  }
  await judge(load, instances);
  await checkBooks(project.sql);
});
