import { expect, test } from "@playwright/test";
import { ok, verify } from "../support/api";
import { startHosted } from "../support/hosted";
import { keyward } from "../support/programs";
import { openDatabase, startInstance } from "../support/stack";
import { readRecords } from "./records";
import { fill, installSchema } from "./restore";

for (const [version, release] of Object.entries(readRecords("releases"))) {
  test(`a role like the hosted postgres upgrades what it made under ${version}, and every key verifies as before`, async () => {
    await using hosted = await startHosted({ database: true });
    await using asHostedRole = openDatabase(hosted.env.DATABASE_URL);
    await asHostedRole.begin((tx) => installSchema(tx, release));
    await hosted.sql.begin((tx) => fill(tx, release));

    const env = { ...hosted.env, API_KEY_HMAC_SECRET: release.serverSecret };
    expect(await keyward(["migrate"], env).exited).toMatchObject({ code: 0, stderr: "" });
    await using instance = await startInstance(env);
    const asService = { on: instance.url, token: hosted.serviceToken };
    for (const { key, result } of release.keys)
      expect(await verify(key, { ip: "192.0.2.1", cost: 0 }, asService)).toMatchObject(result);
    const made = await ok("POST /api/keys", { as: release.adminKey, body: { quota: { limit: 2 } }, on: instance.url });
    expect((await verify(made.key, {}, asService)).quota).toMatchObject({ remaining: 1 });

    const { stdout } = await keyward(["doctor"], env).exited;
    for (const check of ["Migrations", "Row level security", "Change notes"])
      expect(stdout).toContain(`ok    ${check}:`);
  });
}
