import { expect, test } from "@playwright/test";
import { ok, send, signUp, signUpAdmin, stack, tally } from "../support/api";
import { openDatabase, serveLocally, startInstance } from "../support/stack";
import { addBusiness } from "./business";
import { startCluster } from "./cluster";
import { faultsOf, judge, until } from "./faults";
import { startLoad } from "./load";

test("the promises hold while instances die, Postgres restarts, stalls or is read-only, an account floods, and Auth stops", async () => {
  await using parts = new AsyncDisposableStack();
  const cluster = await startCluster(parts);
  const { project, url } = cluster;
  const [noisy, ...users] = await Promise.all([0, 1, 2, 3, 4].map(() => signUp(url)));
  const admin = await signUpAdmin(url, cluster.env);
  using load = startLoad({ url, serviceToken: project.serviceToken, users, databaseUrl: project.env.DATABASE_URL });
  const checkBooks = await addBusiness(load, url, admin);
  await faultsOf(cluster, load, noisy)(["SIGKILL", "SIGTERM", "SIGKILL"]);
  await judge(load, cluster.instances);
  await checkBooks(project.sql);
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
