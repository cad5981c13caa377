import { expect } from "@playwright/test";
import { call, send, tally } from "../support/api";
import { openDatabase, postgresPid, startInstance } from "../support/stack";
import { findViolations } from "./checker";

export const until = (read) => expect.poll(read, { timeout: 40_000, intervals: [100] });
const isOutage = (status) => status === 503;

/** As a hosted database does when its disk fills: the setting reaches only new connections, so the old ones are ended. */
async function setReadOnly({ env }, value) {
  await using sql = openDatabase(env.DATABASE_URL);
  await sql.begin("read write", (tx) =>
    tx.unsafe(`alter database postgres set default_transaction_read_only = ${value}`),
  );
  if (value === "on")
    await sql`select pg_terminate_backend(pid) from pg_stat_activity where datname = 'postgres' and pid <> pg_backend_pid()`;
}

/** What can go wrong in a cluster. Each fault waits until `load` has met it, and then until all is well again. */
export function faultsOf({ project, pooler, instances }, load, noisy) {
  async function recovers() {
    const probe = { as: project.serviceToken, body: { key: noisy.key } };
    for (const instance of instances)
      await until(async () => (await call("POST /api/verify", { ...probe, on: instance.url })).body.valid).toBe(true);
    const since = performance.now();
    await until(() =>
      Math.min(load.count("create", since), load.count("retire", since), load.count("verify", since) / 30),
    ).toBeGreaterThan(12);
  }

  async function outage(begin, end = () => {}) {
    const since = performance.now();
    await begin();
    await until(() => load.count("verify", since, isOutage))
      .toBeGreaterThan(0)
      .finally(end);
    await recovers();
  }

  async function restartInstance(index, signal) {
    await instances[index].stop(signal);
    instances[index] = await startInstance(instances[index].env);
    await recovers();
  }

  async function stallPostgres() {
    const stalled = performance.now();
    await outage(
      () => pooler.child.kill("SIGSTOP"),
      // Past the deadline of transactions too, which is longer than that of verifications.
      () =>
        until(() => load.count("create", stalled, isOutage) + load.count("retire", stalled, isOutage))
          .toBeGreaterThan(3)
          .finally(() => pooler.child.kill("SIGCONT")),
    );
  }

  async function fillDisk() {
    await outage(
      () => setReadOnly(project, "on"),
      () => setReadOnly(project, "off"),
    );
    // The pooler's own connections were read-only too, and every one of them must come right.
    await until(async () => {
      const since = performance.now();
      await until(() => load.count("retire", since)).toBeGreaterThan(10);
      return load.count(null, since, isOutage);
    }).toBe(0);
  }

  /** One account floods its queue, while the others must see no failure at all. */
  async function flood() {
    const flooded = performance.now();
    const rename = (name) =>
      send(`${instances[0].url}/api/keys/${noisy.keyId}`, {
        method: "PATCH",
        headers: { "x-api-key": noisy.key },
        payload: JSON.stringify({ name }),
      });
    // In waves as fast as the instance reads them. All at once, they would overload its processor and not their queue.
    const sent = [];
    while (sent.length < 400) {
      for (let count = 0; count < 20; count++) sent.push(rename(`v${sent.length}`));
      await send(`${instances[0].url}/health`, {});
    }
    // A call whose turn comes late can run out of time on a busy machine. It may have committed, so it gets no 429.
    const isExpected = ({ status, text }) =>
      status === 200 || status === 429 || text.includes("did not answer in time");
    const answers = await Promise.all(sent);
    expect.soft(tally(answers.filter((answer) => !isExpected(answer)).map(({ text }) => text))).toEqual({});
    await recovers();
    expect.soft(load.count(null, flooded, (status) => !(status < 500))).toBe(0);
  }

  async function stopAuth() {
    await project.stopAuth();
    const stopped = performance.now();
    await until(() => load.count("create", stopped, isOutage)).toBeGreaterThan(3);
    await until(() => load.count("verify", stopped)).toBeGreaterThan(300);
    expect(load.count("verify", stopped, (status) => status !== 200)).toBe(0);
    await project.startAuth();
    await recovers();
  }

  /** Every fault once. Each instance is ended by its entry in `signals`, if it has one. */
  return async function inflictAll(signals) {
    await recovers();
    for (const [index, signal] of signals.entries()) await restartInstance(index, signal);
    // A fast shutdown, then a crash that must be recovered from the write-ahead log.
    for (const signal of ["SIGINT", "SIGQUIT"]) await outage(() => process.kill(postgresPid(project.dataDir), signal));
    await stallPostgres();
    await fillDisk();
    await flood();
    await stopAuth();
  };
}

/** Ends the load, and fails if its history breaks a promise or lacks a kind of outcome. */
export async function judge(load, instances) {
  expect((await load.stop()).filter((answer) => answer.status !== 200)).toEqual([]);
  const outcomes = tally(load.operations.map(({ kind, status, code }) => `${kind} ${code ?? status}`));
  const slowestMs = load.operations.reduce((slowest, { start, end }) => Math.max(slowest, end - start), 0);
  const violations = findViolations(load);
  console.log(`${load.operations.length} requests on ${load.keys.length} keys:`, outcomes);
  console.log(`Violations: ${violations.length}. The slowest answer: ${Math.round(slowestMs)} ms.`);
  const errors = instances.map((instance) => instance.stdout.match(/.*"level":"error".*/)).join();
  expect(violations.slice(0, 10), errors).toEqual([]);
  expect
    .soft(Object.keys(outcomes))
    .toEqual(
      expect.arrayContaining([
        ...["spend valid", "spend quota_exceeded", "grant 201", "settle 200"],
        ...["verify valid", "verify revoked", "verify expired", "verify quota_exceeded"],
        ...["retire in SQL", "retire with its member", "invite 201", "team key 201", "token 201", "on plan valid"],
      ]),
    );
}
