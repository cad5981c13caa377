import { spawnSync } from "node:child_process";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "@playwright/test";
import { call, serviceToken, signUp, stack } from "../support/api";
import { scratch } from "../support/programs";
import { openDatabase, startInstance, startStack } from "../support/stack";
import { findViolations } from "./checker";
import { startLoad } from "./load";

const until = (read) => expect.poll(read, { timeout: 40_000, intervals: [100] });

/** What an instance says of a key, once Postgres answers it. */
async function codeAt({ url: on }, key, as = serviceToken) {
  const ask = async () => (await call("POST /api/verify", { as, body: { key }, on })).body.code;
  for (let tries = 0; tries < 200; tries++) {
    const code = await ask();
    if (code !== "unavailable") return code;
    await new Promise((resolve) => setTimeout(resolve, 100));
  }
  return "unavailable";
}

async function remember(instance, keys, as) {
  for (const { key } of [...keys, ...keys]) expect(await codeAt(instance, key, as)).toBe("valid");
}

const revoke = (sql, { id }) => sql`update keyward.user_api_keys set revoked_at = now() where id = ${id}`;

test("the checker catches a build that skips the freshness check", async () => {
  const skip = `import { registerHooks } from "node:module";
    registerHooks({ load(url, context, next) {
      const loaded = next(url, context);
      return url.includes("/dist/") && String(loaded.source).includes("function isFresh(")
        ? { ...loaded, source: String(loaded.source).replace(/function isFresh\\(.*\\{\\n/, "$& return true;") } : loaded;
    } });`;
  await using broken = await startInstance({
    ...stack.joinEnv,
    MAX_ACTIVE_KEYS: "1000",
    NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(skip)}`,
  });
  using load = startLoad({ url: broken.url, serviceToken, users: [await signUp()] });
  await until(() => load.count("retire", 0)).toBeGreaterThan(8);
  await load.stop();
  expect(findViolations(load).map(({ rule }) => rule)).toContain("accepted after its revocation");
});

test("transactions that commit in the reverse order of their start are each seen at once", async () => {
  const user = await signUp();
  const keys = [await user.createKey(), await user.createKey({ quota: { limit: 99 } }), await user.createKey()];
  await using sql = openDatabase(stack.joinEnv.DATABASE_URL);
  await remember(stack, keys);
  const codes = () => Promise.all(keys.map(({ key }) => codeAt(stack, key)));
  await sql.begin(async (first) => {
    for (const key of keys.slice(0, 2)) await revoke(first, key);
    await revoke(sql, keys[2]);
    expect(await codes()).toEqual(["valid", "valid", "revoked"]);
  });
  expect(await codes()).toEqual(["revoked", "revoked", "revoked"]);
});

test("an instance that was paused while the notes were pruned forgets what it knew", async () => {
  await using instance = await startInstance(stack.joinEnv);
  await using sql = openDatabase(stack.joinEnv.DATABASE_URL);
  const user = await signUp();
  const keys = [await user.createKey(), await user.createKey({ quota: { limit: 99 } })];
  for (const key of keys) {
    await remember(instance, [key]);
    instance.child.kill("SIGSTOP");
    try {
      await revoke(sql, key);
      await sql`update keyward.changes set created_at = created_at - interval '1 hour'`;
      await until(async () => {
        await call("POST /api/jobs", { as: serviceToken });
        return sql`select from keyward.changes where subject = ${key.id}`;
      }).toHaveLength(0);
    } finally {
      instance.child.kill("SIGCONT");
    }
    expect(await codeAt(instance, key.key)).toBe("revoked");
  }
});

test("after the database is restored to an earlier state, no instance goes by the later one", async () => {
  let own = await startStack();
  const { serviceToken: as } = own;
  const files = join(own.dataDir, "postgres");
  const copy = join(scratch(), "copy");
  await using instance = await startInstance(own.joinEnv);
  const restart = async (meanwhile) => {
    await own.stop();
    meanwhile();
    own = await startStack(own.env);
  };
  const copyWithOwners = (from, to) => expect(spawnSync("cp", ["-a", from, to]).status).toBe(0);
  try {
    const user = await signUp(own.url);
    const before = await user.createKey();
    const doomed = await user.createKey();
    await restart(() => copyWithOwners(files, copy));
    const after = await user.createKey();
    await call("DELETE /api/keys/self", { as: before.key, on: own.url });
    await remember(instance, [after, doomed], as);
    expect(await codeAt(instance, before.key, as)).toBe("revoked");

    instance.child.kill("SIGSTOP");
    await restart(() => {
      rmSync(files, { recursive: true });
      copyWithOwners(copy, files);
    });
    // The restored database gives out the same transaction ids again, and then passes the last that the instance saw.
    await using sql = openDatabase(own.joinEnv.DATABASE_URL);
    await revoke(sql, doomed);
    for (let count = 0; count < 300; count++) await sql`select pg_current_xact_id()`;
    instance.child.kill("SIGCONT");
    expect(await Promise.all([after, doomed, before].map(({ key }) => codeAt(instance, key, as)))).toEqual([
      "not_found",
      "revoked",
      "valid",
    ]);
  } finally {
    instance.child.kill("SIGCONT");
    await own.stop();
  }
});
