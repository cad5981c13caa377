// The cases that compare with the latest release.
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { builtRelease, LATEST_RELEASE } from "../scripts/release.mjs";
import { httpRequest, type Load } from "./load.ts";
import { compare, judge, judgeRatio, median, ROUNDS } from "./rounds.ts";
import { newKeys, seedKeys } from "./seed.ts";
import { ROOT, type Server, type Stack, startNextApp, startStack } from "./servers.ts";
import { settle, VALID, verifying } from "./setup.ts";

const AGAINST = `against release ${LATEST_RELEASE.version}`;
const FRESH_KEYS_PER_ROUND = 10_000;
/** An instance remembers 50,000. */
const TOO_MANY_KEYS = 60_000;

type Both = { now: Stack; before: Stack };

function withRelease(run: (stacks: Both, release: string) => Promise<void>): () => Promise<void> {
  return async () => {
    const release = builtRelease();
    await using now = await startStack();
    await using before = await startStack(release);
    await run({ now, before }, release);
  };
}

/** What `verify`, `quota` and `next` measure, with the release as the other contender. */
export const released = withRelease(async ({ now, before }, release) => {
  const plain = newKeys(1000);
  const withQuota = newKeys(1000);
  for (const stack of [now, before]) {
    await seedKeys(stack, "plain", plain);
    await seedKeys(stack, "quota", withQuota, "quota");
    await settle(stack);
  }
  for (const [title, keys] of Object.entries({ "POST /api/verify": plain, "With a quota": withQuota })) {
    const results = await compare(title, { keyward: verifying(now, keys), released: verifying(before, keys) });
    judgeRatio(AGAINST, results.keyward, results.released, 0.9);
  }

  await using nextNow = await startNextApp(ROOT, now.env);
  await using nextBefore = await startNextApp(release, before.env);
  const route = ({ port }: Server): Omit<Load, "seconds"> => ({
    port,
    expected: VALID,
    requests: plain.map((key) => httpRequest("GET /keyward", { "x-api-key": key })),
  });
  const results = await compare("A route behind withAuth", { keyward: route(nextNow), released: route(nextBefore) });
  judgeRatio(AGAINST, results.keyward, results.released, 0.9);
});

export const cold = withRelease(async (stacks) => {
  const { now, before } = stacks;
  const keys = newKeys(TOO_MANY_KEYS);
  await Promise.all([now, before].map((stack) => seedKeys(stack, "cold", keys).then(() => settle(stack))));
  const slice = (stack: Stack) => (round: number) => {
    const start = (round * FRESH_KEYS_PER_ROUND) % keys.length;
    return { ...verifying(stack, keys.slice(start, start + FRESH_KEYS_PER_ROUND)), count: FRESH_KEYS_PER_ROUND };
  };
  // The first pass meets each key for the first time. By the second, each has been pushed out by later ones.
  for (const title of ["Each key seen for the first time", "60,000 keys in turn, more than memory holds"]) {
    const results = await compare(title, { keyward: slice(now), released: slice(before) }, 30);
    judgeRatio(AGAINST, results.keyward, results.released, 0.9);
  }
  const unknown = (stack: Stack): ReturnType<typeof verifying> => ({
    ...verifying(stack, newKeys(1000)),
    expected: '"not_found"',
  });
  const results = await compare("Unknown keys", { keyward: unknown(now), released: unknown(before) });
  judgeRatio(AGAINST, results.keyward, results.released, 0.9);
});

/** Verifications a second through a checkout's SDK, against that checkout's server. */
async function sdkRate(root: string, stack: Stack, keys: string[]): Promise<number> {
  const { createClient } = await import(pathToFileURL(join(root, "client/dist/index.js")).href);
  const client = createClient({
    baseUrl: `http://127.0.0.1:${stack.port}`,
    serviceToken: stack.env.KEYWARD_SERVICE_TOKEN,
  });
  let calls = 0;
  const started = performance.now();
  async function caller(): Promise<void> {
    while (performance.now() < started + 2000)
      if (!(await client.verify({ key: keys[calls++ % keys.length] })).valid) throw new Error("wrong answer");
  }
  await Promise.all(Array.from({ length: 32 }, caller));
  return (calls / (performance.now() - started)) * 1000;
}

export const sdk = withRelease(async ({ now, before }, release) => {
  const keys = newKeys(1000);
  for (const stack of [now, before]) await seedKeys(stack, "sdk", keys).then(() => settle(stack));
  const rates: [number, number][] = [];
  for (let round = 0; round <= ROUNDS; round++)
    rates.push([await sdkRate(ROOT, now, keys), await sdkRate(release, before, keys)]);
  const ours = median(rates.slice(1).map(([rate]) => rate));
  const theirs = median(rates.slice(1).map(([, rate]) => rate));
  console.log(`\nThe SDK, 32 calls at a time\n  keyward ${ours.toFixed(0)}/s, released ${theirs.toFixed(0)}/s`);
  judge(AGAINST, ours / theirs, "at least", 0.9);
});
