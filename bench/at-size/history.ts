// Accounts with a long history: reading it, deleting it, and sweeping what has expired.
import { judge } from "../rounds.ts";
import { runSql } from "../seed.ts";
import {
  ask,
  atBothSizes,
  insertKeys,
  largestDuring,
  medianMs,
  millisecondsOf,
  runJobsUntilGone,
  seedQuickly,
} from "./measure.ts";

const HOURS = 90 * 24 - 1;

export async function busyTeam(): Promise<void> {
  const { usual, large } = await atBothSizes("A team, by keys used in every hour", 200, async (keys, stack, admin) => {
    const { id } = await (await ask(stack, "POST /api/teams", admin.key, { name: "Busy" })).json();
    const hours = `(select date_trunc('hour', now()) - step * interval '1 hour' from generate_series(${HOURS - 1}, 0, -1) step) hours (hour)`;
    await seedQuickly(
      stack,
      `${insertKeys(`select '${id}'::uuid`, keys)};
      insert into keyward.key_usage select id, 'valid', hour, 1, hour, null, 1
        from keyward.user_api_keys, ${hours} where account_id = '${id}' order by hour;
      insert into keyward.account_usage select '${id}', 'valid', hour, ${keys}, ${keys} from ${hours}`,
    );
    const from = new Date(Date.now() - 89 * 86_400_000).toISOString();
    const usageMs = await medianMs(() => ask(stack, `GET /api/teams/${id}/usage?interval=day&from=${from}`, admin.key));

    await runSql(stack, `update keyward.accounts set quota = '{"limit": 1000000000, "refill": null}' where is_admin`);
    const verify = (): Promise<Response> =>
      ask(stack, "POST /api/verify", stack.env.KEYWARD_SERVICE_TOKEN, { key: admin.key });
    await verify();
    const deleting = millisecondsOf(() => ask(stack, `DELETE /api/teams/${id}`, admin.key));
    const clearing = deleting.then(() => runJobsUntilGone(stack, "select from keyward.accounts_to_clear"));
    const slowestVerificationMs = await largestDuring(clearing, () => millisecondsOf(verify));
    return {
      "ms for its usage over 89 days": usageMs,
      "ms to delete it": await deleting,
      "seconds for jobs to clear it": (await clearing).seconds,
      "ms, another account's slowest verification": slowestVerificationMs,
    };
  });
  for (const figure of ["ms for its usage over 89 days", "ms to delete it"] as const)
    judge(`${figure}, with ten times the keys`, large[figure] / usual[figure], "at most", 2);
}

export async function sweep(): Promise<void> {
  const { usual, large } = await atBothSizes(
    "A sweep, by idle keys with 11 old rows each",
    20_000,
    async (keys, stack) => {
      await seedQuickly(
        stack,
        `${insertKeys("select id from keyward.accounts", keys)};
      insert into keyward.key_usage select id, 'valid', hour, 1, hour
        from keyward.user_api_keys, generate_series(0, 10) step,
          lateral (select date_trunc('hour', now()) - (2400 + serial % 1000 + step * 24) * interval '1 hour') at (hour)
        where name = 'Seeded' order by hour`,
      );
      const expired = "select from keyward.key_usage where hour between 'epoch' and now() - interval '91 days'";
      const { seconds, longestSeconds } = await runJobsUntilGone(stack, expired);
      await runSql(stack, "vacuum analyze");
      return {
        seconds,
        "seconds, the longest call of /api/jobs": longestSeconds,
        "ms for a call once nothing has expired": await medianMs(() =>
          ask(stack, "POST /api/jobs", stack.env.KEYWARD_SERVICE_TOKEN),
        ),
      };
    },
  );
  judge("time with ten times the rows", large.seconds / usual.seconds, "at most", 15);
  judge("the longest call", large["seconds, the longest call of /api/jobs"], "at most", 12, " s");
}
