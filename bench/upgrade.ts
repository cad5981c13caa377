// Migrates a million keys of the latest release, while an instance of that release verifies.
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { builtRelease, LATEST_RELEASE } from "../scripts/release.mjs";
import { runLoad } from "./load.ts";
import { newKeys, runSql, seedKeys } from "./seed.ts";
import { finished, launch, ROOT, type Stack, startStack } from "./servers.ts";
import { settle, verifying } from "./setup.ts";

/** Five keys to an account. Each has a quota, a counter, an hour of usage and an audit event. */
async function seedMillion(stack: Stack): Promise<void> {
  await runSql(
    stack,
    `insert into keyward.accounts (kind, external_id) select 'service', 'many-' || n from generate_series(1, 200000) n;
    insert into keyward.user_api_keys (id, lineage_id, account_id, space, key_prefix, key_tail, lookup, key_hash, quota)
      select id, id, account_id, 'api', '', '', md5(id)::uuid, '$sha256$' || encode(sha256(id::bytea), 'hex'), '{"limit": 1000}'
      from (select 'key_' || upper(left(md5(id::text || n), 26)), id from keyward.accounts, generate_series(1, 5) n
        where external_id like 'many-%') made (id, account_id);
    insert into keyward.key_usage select id, 'valid', date_trunc('hour', now()), 1, now() from keyward.user_api_keys;
    insert into keyward.audit_events (account_id, key_id, type, details, actor_label, credential)
      select account_id, id, 'key.created', '{}', 'Import', 'none' from keyward.user_api_keys`,
  );
}

export async function upgrade(): Promise<void> {
  await using stack = await startStack(builtRelease());
  await seedMillion(stack);
  const groups = {
    "no limits": await seedKeys(stack, "plain", newKeys(1000)),
    "a quota": await seedKeys(stack, "quota", newKeys(1000), "quota"),
  };
  await settle(stack);
  const enough = new AbortController();
  // Any answer but "valid" ends a load with an error.
  const loads = Promise.all(
    Object.values(groups).map((keys) =>
      runLoad({ ...verifying(stack, keys), connections: 8, seconds: 60, signal: enough.signal }),
    ),
  );
  await Promise.race([loads, sleep(5000)]);
  const started = performance.now();
  const migration = finished(launch([join(ROOT, "bin/keyward.mjs"), "migrate"], stack.env));
  if (await Promise.race([loads, migration])) throw new Error("the migration did not end while the load ran");
  console.log(`\nMigrating 1,000,000 keys from release ${LATEST_RELEASE.version}, which verifies meanwhile`);
  console.log(`  keyward migrate took ${((performance.now() - started) / 1000).toFixed(1)} s`);
  await Promise.race([loads, sleep(5000)]);
  enough.abort();
  for (const [index, { perSecond, slowestMs }] of (await loads).entries())
    console.log(
      `  keys with ${Object.keys(groups)[index]}: ${perSecond.toFixed(0)}/s, all valid, the slowest in ${slowestMs.toFixed(0)} ms`,
    );
}
