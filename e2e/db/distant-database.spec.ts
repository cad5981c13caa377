import { startDistantDatabase } from "../../bench/distant-database";
import { ok, sessionCookie, stack } from "../support/api";
import { expect, test } from "../support/fixtures";
import { keyward } from "../support/programs";
import { startInstance } from "../support/stack";

test("creating a key, rotating it and showing the keys page take few round trips to the database", async ({ user }) => {
  await using database = await startDistantDatabase(stack.joinEnv.DATABASE_URL);
  await using instance = await startInstance({ ...stack.joinEnv, DATABASE_URL: database.url });
  const options = { as: user.token, on: instance.url };
  const cookie = await sessionCookie(user);
  database.delayMs = 20;

  /** Background jobs and new connections add round trips now and then, so the least of several tries counts. */
  async function expectRoundTrips(what, most, tries, request) {
    let least = Infinity;
    for (let tried = 0; tried < tries && least > most; tried++) {
      const before = database.roundTrips;
      await request();
      least = Math.min(least, database.roundTrips - before);
    }
    expect.soft(least, what).toBeLessThanOrEqual(most);
  }

  let key;
  // Nine, since the account may have ten keys.
  await expectRoundTrips("creating", 12, 9, async () => (key = await ok("POST /api/keys", options)));
  await expectRoundTrips("rotating", 16, 30, async () => (key = await ok(`POST /api/keys/${key.id}/rotate`, options)));
  await expectRoundTrips("the keys page", 16, 30, () => ok("GET /dashboard/keys", { cookie, on: instance.url }));
});

test("doctor measures the distance to the database, and warns when it is too far", async () => {
  await using database = await startDistantDatabase(stack.joinEnv.DATABASE_URL);
  database.delayMs = 40;
  const { stdout } = await keyward(["doctor"], { ...stack.joinEnv, DATABASE_URL: database.url }).exited;
  const [, measured] =
    /^warn {2}Distance: a round trip to the database takes ([\d.]+) ms.*same region/m.exec(stdout) ?? [];
  expect(Number(measured), stdout).toBeGreaterThanOrEqual(39);
});
