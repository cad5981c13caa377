import { expect, test } from "@playwright/test";
import { call, ok, send, signUp, signUpAdmin, stack, tally } from "../support/api";
import { operator as operatorOf } from "../support/billing";
import { startNginx } from "../support/nginx";
import { findProgram } from "../support/programs";
import { startProject } from "../support/project";
import { openDatabase, postgresPid, serveLocally, startInstance } from "../support/stack";
import { findImbalances, QUOTA } from "./books";
import { findViolations } from "./checker";
import { startLoad } from "./load";
import { startPgBouncer } from "./pgbouncer";

test.beforeAll(() => {
  for (const program of ["nginx", "pgbouncer"])
    expect(findProgram(program), `the fault tests need ${program}`).toBeTruthy();
});

/** Three instances on one Postgres, behind nginx and through PgBouncer. */
async function startCluster(parts) {
  const project = parts.use(await startProject());
  const pooler = parts.use(await startPgBouncer(project.env.DATABASE_URL));
  const env = { ...project.env, DATABASE_URL: pooler.url, MAX_ACTIVE_KEYS: "100000", TRUSTED_PROXIES: "127.0.0.1" };
  const instances = await Promise.all([1, 2, 3].map(() => startInstance(env)));
  parts.defer(() => Promise.all(instances.map((instance) => instance.stop())));
  const servers = instances.map((instance) => `server 127.0.0.1:${instance.env.PORT} max_fails=0;`).join(" ");
  const { url } = parts.use(
    await startNginx("nginx-proxy.conf", { "server 127.0.0.1:3000 fail_timeout=1s;": servers }),
  );
  return { project, pooler, instances, env, url };
}

const until = (read) => expect.poll(read, { timeout: 40_000, intervals: [100] });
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

test("the promises hold while instances die, Postgres restarts, stalls or is read-only, an account floods, and Auth stops", async () => {
  await using parts = new AsyncDisposableStack();
  const { project, pooler, instances, env, url } = await startCluster(parts);
  const noisy = await signUp(url);
  const users = await Promise.all([1, 2, 3, 4].map(() => signUp(url)));
  const admin = await signUpAdmin(url, env);
  const [operator, customers] = [operatorOf(admin, url), [await signUp(url), await signUp(url)]];
  for (const customer of customers) await operator.subscribe(customer, { quota: { limit: QUOTA } });
  const { serviceToken } = project;
  using load = startLoad({
    url,
    serviceToken,
    users,
    databaseUrl: project.env.DATABASE_URL,
    adminKey: admin.key,
    customers,
  });

  async function recovers() {
    for (const instance of instances)
      await until(
        async () =>
          (await call("POST /api/verify", { as: project.serviceToken, body: { key: users[0].key }, on: instance.url }))
            .body.valid,
      ).toBe(true);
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

  await recovers();
  for (const [index, signal] of ["SIGKILL", "SIGTERM", "SIGKILL"].entries()) {
    await instances[index].stop(signal);
    instances[index] = await startInstance(instances[index].env);
    await recovers();
  }
  // A fast shutdown, then a crash that must be recovered from the write-ahead log.
  for (const signal of ["SIGINT", "SIGQUIT"]) await outage(() => process.kill(postgresPid(project.dataDir), signal));
  const stalled = performance.now();
  await outage(
    () => pooler.child.kill("SIGSTOP"),
    // Past the deadline of transactions too, which is longer than that of verifications.
    () =>
      until(() => load.count("create", stalled, isOutage) + load.count("retire", stalled, isOutage))
        .toBeGreaterThan(3)
        .finally(() => pooler.child.kill("SIGCONT")),
  );

  await outage(
    () => setReadOnly(project, "on"),
    () => setReadOnly(project, "off"),
  );

  // The pooler's own connections were read-only too, and every one of them must come right.
  await until(async () => {
    const since = performance.now();
    await until(() => load.count("retire", since)).toBeGreaterThan(10);
    return load.history.operations.filter(({ start, status }) => start > since && isOutage(status)).length;
  }).toBe(0);

  // One account floods its queue, while the others must see no failure at all.
  const flooded = performance.now();
  const rename = (name) =>
    send(`${instances[0].url}/api/keys/${noisy.keyId}`, {
      method: "PATCH",
      headers: { "x-api-key": noisy.key },
      payload: JSON.stringify({ name }),
    });
  const flood = await Promise.all(Array.from({ length: 400 }, (_, count) => rename(`v${count}`)));
  expect(flood.filter(({ status }) => status !== 200 && status !== 429).map(({ text }) => text)).toEqual([]);
  await recovers();
  for (const kind of ["create", "retire", "verify"])
    expect(
      load.count(kind, flooded, (status) => !(status < 300)),
      kind,
    ).toBe(0);

  await project.stopAuth();
  const authStopped = performance.now();
  await until(() => load.count("create", authStopped, isOutage)).toBeGreaterThan(3);
  await until(() => load.count("verify", authStopped)).toBeGreaterThan(300);
  expect(load.count("verify", authStopped, (status) => status !== 200)).toBe(0);
  await project.startAuth();
  await recovers();

  expect((await load.stop()).filter((answer) => answer.status !== 200)).toEqual([]);
  const outcomes = tally(load.history.operations.map(({ kind, status, code }) => `${kind} ${code ?? status}`));
  console.log(`${load.history.operations.length} requests on ${load.history.keys.length} keys:`, outcomes);
  expect(
    findViolations(load.history).slice(0, 10),
    instances.map((instance) => instance.stdout.match(/.*"level":"error".*/)).join(),
  ).toEqual([]);
  for (const book of load.books) {
    const [[counter], total] = [
      await project.sql`select quota_used::int as "quotaUsed", credits::int,
        (select sum(amount)::int from keyward.credit_entries where account_id = c.account_id) as granted
        from keyward.counters c where id = ${book.id}`,
      await operator.total(book),
    ];
    console.log("Books:", { ...counter, units: total.units, told: book.units, inDoubt: book.doubtful.length });
    expect(findImbalances(book, { ...counter, ...total })).toEqual([]);
  }
  expect(Object.keys(outcomes)).toEqual(
    expect.arrayContaining([
      "spend valid",
      "spend quota_exceeded",
      "settle 200",
      "settle unavailable",
      "verify valid",
      "verify revoked",
      "verify expired",
      "verify quota_exceeded",
      "retire in SQL",
    ]),
  );
});

test("through a small transaction pool, 200 parallel calls each run as their own account, and webhooks flow", async () => {
  await using parts = new AsyncDisposableStack();
  const { url: on, env } = await startCluster(parts);
  const { key: as } = await signUpAdmin(on, env);
  const accounts = [];
  for (let count = 0; count < 200; count++) {
    const { id } = await ok("POST /api/admin/accounts", { as, on, body: { name: `Customer ${count}` } });
    accounts.push(await ok(`POST /api/admin/accounts/${id}/keys`, { as, on }));
  }
  const lists = await Promise.all(accounts.map(({ key }) => ok("GET /api/keys", { as: key, on })));
  expect(lists.map(({ keys }) => keys.map((key) => key.id))).toEqual(accounts.map(({ id }) => [id]));

  let deliveries = 0;
  const receiver = parts.use(await serveLocally((_request, response) => response.end(String(++deliveries))));
  await ok("POST /api/admin/webhooks", { as, on, body: { url: receiver.url } });
  await Promise.all(accounts.slice(0, 40).map(({ key }) => ok("DELETE /api/keys/self", { as: key, on })));
  await until(() => deliveries).toBe(40);
});

test("more requests than an instance can hold are shed with 503, and it recovers", async () => {
  await using instance = await startInstance(stack.joinEnv);
  await using sql = openDatabase(stack.joinEnv.DATABASE_URL);
  const user = await signUp(instance.url);
  const get = () => send(`${instance.url}/api/me`, { headers: { "x-api-key": user.key } });
  await get();
  const answers = await sql.begin(async (tx) => {
    await tx`lock table keyward.user_api_keys`;
    return Promise.all(Array.from({ length: 900 }, get));
  });
  expect(tally(answers.map((answer) => answer.status))).toEqual({ 503: 900 });
  expect(answers.map((answer) => answer.body.error)).toContain("the server is overloaded");
  await until(async () => (await get()).status).toBe(200);
});
