import { cold, released, sdk } from "./against-release.ts";
import { bulkEvents } from "./at-size/bulk-events.ts";
import { distance } from "./at-size/distance.ts";
import { csvExport } from "./at-size/export.ts";
import { busyTeam, sweep } from "./at-size/history.ts";
import { lists } from "./at-size/lists.ts";
import { credits, overview } from "./billing.ts";
import { firstStart } from "./first-start.ts";
import { httpRequest, type Load } from "./load.ts";
import { busy, fairness } from "./neighbours.ts";
import { printPostgresCost } from "./primary.ts";
import { startOpenkey } from "./redis.ts";
import { compare, judge, judgeRatio } from "./rounds.ts";
import { newKeys, PLENTY, runSql, seedKeys, seedOwner } from "./seed.ts";
import { ROOT, type Stack, startNextApp } from "./servers.ts";
import { type Setup, settle, VALID, verifying } from "./setup.ts";
import { memory, scale } from "./size.ts";
import { strain } from "./strain.ts";
import { tokens } from "./tokens.ts";
import { upgrade } from "./upgrade.ts";

/** Renames 20 keys that are not in use each second, in plain SQL. */
async function changeOtherKeys(stack: Stack, seconds: number): Promise<void> {
  await runSql(
    stack,
    `do $$ declare others text[] := array(select id from keyward.user_api_keys where revoked_at is not null limit 1000); begin
      for turn in 1 .. ${seconds * 20} loop
        update keyward.user_api_keys set name = random()::text where id = others[1 + turn % 1000];
        commit;
        perform pg_sleep_until(statement_timestamp() + turn * interval '50 milliseconds');
      end loop; end $$`,
  );
}

async function verify({ stack, keys, peer, empty }: Setup): Promise<void> {
  await using parts = new AsyncDisposableStack();
  const openkey = await startOpenkey(parts, keys);
  const results = await compare("POST /api/verify, 1,000 keys of 100 users, shuffled", {
    keyward: verifying(stack, keys),
    openkey: verifying(stack, keys, openkey.plain),
    "beside changes": { ...verifying(stack, keys), beside: (seconds) => changeOtherKeys(stack, seconds) },
    empty: verifying(stack, keys, empty),
    "better-auth": verifying(stack, peer.plain, peer.server),
  });
  judgeRatio("against an empty handler", results.keyward, results.empty, 0.7);
  judgeRatio("against better-auth", results.keyward, results["better-auth"], 22);
  judgeRatio("against openkey", results.keyward, results.openkey, 1.05);
  judgeRatio("while 20 other keys change each second", results["beside changes"], results.keyward, 0.9);
}

async function quota({ stack }: Setup): Promise<void> {
  await using parts = new AsyncDisposableStack();
  const keys = await seedKeys(stack, "quota", newKeys(1000), "quota");
  const { counting } = await startOpenkey(parts, keys);
  await settle(stack);
  const results = await compare("With a quota", {
    keyward: verifying(stack, keys),
    openkey: verifying(stack, keys, counting),
  });
  judgeRatio("against openkey", results.keyward, results.openkey, 1.1);
}

async function limits({ stack, peer }: Setup): Promise<void> {
  const limited = await seedKeys(stack, "limited", newKeys(1000), "both");
  const planned = await seedKeys(stack, "planned", newKeys(1000), "both");
  const plan = `rate_limit = '{"limit": ${PLENTY}, "windowSeconds": 60}', quota = '{"limit": ${PLENTY}, "refill": "month"}'`;
  await runSql(stack, `update keyward.accounts set ${plan} where external_id like 'planned-%'`);
  await settle(stack);
  const results = await compare("With a rate limit and a quota", {
    keyward: verifying(stack, limited),
    "better-auth": verifying(stack, peer.limited, peer.server),
    "keyward, hot": verifying(stack, limited.slice(0, 1)),
    "better-auth, hot": verifying(stack, peer.limited.slice(0, 1), peer.server),
    "keyward, plans": verifying(stack, planned),
  });
  judgeRatio("1,000 keys", results.keyward, results["better-auth"], 8);
  judgeRatio("one hot key", results["keyward, hot"], results["better-auth, hot"], 8);
  judgeRatio("with account limits as well", results["keyward, plans"], results["better-auth"], 8);
}

async function team({ stack, keys }: Setup): Promise<void> {
  const theirs = await seedKeys(stack, "team", newKeys(1000));
  await runSql(
    stack,
    `update keyward.accounts set kind = 'team' where external_id like 'team-%';
    insert into keyward.team_members select t.id, m.id, 'owner' from keyward.accounts t
      join keyward.accounts m on m.external_id = replace(t.external_id, 'team', 'bystander') || '1' where t.kind = 'team';
    update keyward.user_api_keys k set created_by = m.account_id from keyward.team_members m where m.team_id = k.account_id`,
  );
  await settle(stack);
  const results = await compare("Members' keys in 100 teams", {
    personal: verifying(stack, keys),
    team: verifying(stack, theirs),
  });
  judgeRatio("against personal keys", results.team, results.personal, 0.9);
}

async function latency({ stack, keys, peer }: Setup): Promise<void> {
  const contenders = {
    keyward: { ...verifying(stack, keys), connections: 1 },
    "better-auth": { ...verifying(stack, peer.plain, peer.server), connections: 1 },
  };
  const results = await compare("One connection", contenders, 3);
  judge(
    "median latency against better-auth's",
    results.keyward.medianMs / results["better-auth"].medianMs,
    "at most",
    0.33,
  );
}

async function nextRoute({ stack, keys, peer }: Setup): Promise<void> {
  await using server = await startNextApp(ROOT, { ...stack.env, ...peer.env });
  const route = (path: string, list: string[]): Omit<Load, "seconds"> => ({
    port: server.port,
    expected: VALID,
    requests: list.map((key) => httpRequest(`GET ${path}`, { "x-api-key": key })),
  });
  const results = await compare("Routes of one Next app", {
    withAuth: route("/keyward", keys),
    "better-auth": route("/peer", peer.plain),
    empty: route("/empty", keys),
  });
  judgeRatio("against better-auth", results.withAuth, results["better-auth"], 3);
  judgeRatio("against an empty route", results.withAuth, results.empty, 0.8);
}

async function pages({ stack, busyOwner }: Setup): Promise<void> {
  const quietOwner = await seedOwner(stack, "quiet@example.com", false);
  await settle(stack);
  for (const path of ["/dashboard/keys", "/dashboard/keys/{id}?range=30d", "/dashboard/activity"]) {
    const page = ({ cookie, keyId }: Setup["busyOwner"]): Omit<Load, "seconds"> => ({
      port: stack.port,
      connections: 1,
      expected: "</table>",
      requests: [httpRequest(`GET ${path.replace("{id}", keyId)}`, { cookie })],
    });
    const results = await compare(path, { "10 keys": page(quietOwner), "5,010 keys": page(busyOwner) }, 1.5);
    judge(
      "time with 5,000 revoked keys and 90 days of usage",
      results["5,010 keys"].medianMs / results["10 keys"].medianMs,
      "at most",
      2,
    );
  }
}

async function primary({ stack, keys }: Setup): Promise<void> {
  const plain = verifying(stack, keys);
  const limited = verifying(stack, await seedKeys(stack, "metered", newKeys(1000), "both"));
  await settle(stack);
  await printPostgresCost(stack, {
    "no limits": plain,
    "with limits": limited,
    "no limits, one connection": { ...plain, connections: 1 },
    "with limits, one connection": { ...limited, connections: 1 },
  });
}

export const CASES: Record<string, (setup: Setup) => Promise<void>> = {
  verify,
  quota,
  credits,
  limits,
  team,
  tokens,
  latency,
  next: nextRoute,
  pages,
  fairness,
  busy,
  strain,
  primary,
  released,
  cold,
  sdk,
  scale,
  overview,
  memory,
  export: csvExport,
  history: busyTeam,
  sweep,
  distance,
  lists,
  bulk: bulkEvents,
  upgrade,
  start: firstStart,
};
