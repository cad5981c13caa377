// What the cases at size share. Each runs at a usual size and at ten times it, on a fresh stack each time.
import { setTimeout as sleep } from "node:timers/promises";
import { median, ROUNDS } from "../rounds.ts";
import { runSql, seedOwner } from "../seed.ts";
import { type Server, type Stack, startStack } from "../servers.ts";

export type Admin = Awaited<ReturnType<typeof seedOwner>>;
type Figures = Record<string, number>;

/** Prints both sizes' figures side by side, and returns them. */
export async function atBothSizes<Found extends Figures>(
  title: string,
  usualSize: number,
  measure: (size: number, stack: Stack, admin: Admin) => Promise<Found>,
): Promise<{ usual: Found; large: Found }> {
  async function measureAt(size: number): Promise<Found> {
    await using stack = await startStack();
    const admin = await seedOwner(stack, "admin@example.com", false);
    await runSql(stack, "update keyward.accounts set is_admin = true, max_active_keys = 100000");
    return await measure(size, stack, admin);
  }
  const usual = await measureAt(usualSize);
  const large = await measureAt(usualSize * 10);
  const cell = (value: number | undefined): string =>
    (value ?? 0).toLocaleString("en", { maximumFractionDigits: 1 }).padStart(12);
  console.log(`\n${title.padEnd(52)}${cell(usualSize)}${cell(usualSize * 10)}`);
  for (const name of Object.keys(usual)) console.log(`  ${name.padEnd(50)}${cell(usual[name])}${cell(large[name])}`);
  return { usual, large };
}

/** Sends `route`, such as "GET /health", with a cookie or a Bearer value. It throws unless the answer is a success. */
export async function ask(
  { port }: Server,
  route: string,
  as: { cookie: string } | string = "",
  body?: object,
): Promise<Response> {
  const [method, path] = route.split(" ");
  const headers: Record<string, string> =
    typeof as === "string" ? { authorization: `Bearer ${as}` } : { cookie: as.cookie };
  const options = { method, headers, body: body && JSON.stringify(body), redirect: "error" as const };
  const response = await fetch(`http://127.0.0.1:${port}${path}`, options);
  if (!response.ok) throw new Error(`${route}: ${response.status} ${await response.text()}`);
  return response;
}

export async function millisecondsOf(work: () => Promise<unknown>): Promise<number> {
  const started = performance.now();
  await work();
  return performance.now() - started;
}

/** The median time of a whole request, after one to warm up. */
export async function medianMs(request: () => Promise<Response>): Promise<number> {
  const times = [];
  for (let round = 0; round <= ROUNDS; round++) times.push(await millisecondsOf(async () => (await request()).text()));
  return median(times.slice(1));
}

/** Calls `probe` again and again until `work` has ended, and returns the largest of its readings. */
export async function largestDuring(work: Promise<unknown>, probe: () => Promise<number> | number): Promise<number> {
  let isOver = false;
  const ended = work.finally(() => {
    isOver = true;
  });
  ended.catch(() => {});
  let largest = 0;
  do {
    largest = Math.max(largest, await probe());
    await sleep(20);
  } while (!isOver);
  await ended;
  return largest;
}

/** Runs statements without triggers, which is quicker, and leaves the tables as autovacuum would in time. */
export async function seedQuickly(stack: Stack, statements: string): Promise<void> {
  await runSql(stack, `set session_replication_role = replica; ${statements}`);
  await runSql(stack, "vacuum analyze");
  await runSql(stack, "checkpoint");
}

/** SQL that gives each account that `accountIds` selects `count` active keys, named "Seeded". */
export function insertKeys(accountIds: string, count: number): string {
  return `insert into keyward.user_api_keys (id, lineage_id, account_id, name, space, key_prefix, key_tail, lookup, key_hash)
    select id, id, account_id, 'Seeded', 'api', 'sf_live_seed', 'seed', gen_random_uuid(), '' from (
      select 'key_00' || upper(left(md5(random()::text), 24)) as id, account_id
      from (${accountIds}) owners (account_id), generate_series(1, ${count})) added`;
}

/** Calls `/api/jobs` until `left` selects no row. Returns the time in all, and that of the longest call. */
export async function runJobsUntilGone(
  stack: Stack,
  left: string,
): Promise<{ seconds: number; longestSeconds: number }> {
  const calls = [];
  do calls.push((await millisecondsOf(() => ask(stack, "POST /api/jobs", stack.env.KEYWARD_SERVICE_TOKEN))) / 1000);
  while ((await runSql(stack, `${left} limit 1`)) > 0);
  return { seconds: calls.reduce((sum, seconds) => sum + seconds), longestSeconds: Math.max(...calls) };
}
