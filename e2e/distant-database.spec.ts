import { startDistantDatabase } from "../bench/distant-database";
import { ok, sessionCookie, stack } from "./support/api";
import { expect, test } from "./support/fixtures";
import { keyward } from "./support/programs";
import { startInstance } from "./support/stack";

test("creating a key, rotating it and showing the keys page take few round trips to the database", async ({ user }) => {
  await using database = await startDistantDatabase(stack.joinEnv.DATABASE_URL);
  await using instance = await startInstance({ ...stack.joinEnv, DATABASE_URL: database.url });
  const options = { as: user.token, on: instance.url };
  const cookie = await sessionCookie(user);
  database.delayMs = 20;

  /** Background jobs and new connections add round trips now and then, so the least of several counts. */
  async function roundTripsOf(request) {
    const counts = [];
    for (let attempt = 0; attempt < 8; attempt++) {
      const before = database.roundTrips;
      await request();
      counts.push(database.roundTrips - before);
    }
    return Math.min(...counts);
  }

  let key;
  const creating = await roundTripsOf(async () => (key = await ok("POST /api/keys", options)));
  const rotating = await roundTripsOf(async () => (key = await ok(`POST /api/keys/${key.id}/rotate`, options)));
  const showing = await roundTripsOf(() => ok("GET /dashboard/keys", { cookie, on: instance.url }));
  expect.soft(creating, "creating").toBeLessThanOrEqual(12);
  expect.soft(rotating, "rotating").toBeLessThanOrEqual(16);
  expect.soft(showing, "the keys page").toBeLessThanOrEqual(16);
});

test("doctor measures the distance to the database, and warns when it is too far", async () => {
  await using database = await startDistantDatabase(stack.joinEnv.DATABASE_URL);
  database.delayMs = 40;
  const { stdout } = await keyward(["doctor"], { ...stack.joinEnv, DATABASE_URL: database.url }).exited;
  const [, measured] =
    /^warn {2}Distance: a round trip to the database takes ([\d.]+) ms.*same region/m.exec(stdout) ?? [];
  expect(Number(measured), stdout).toBeGreaterThanOrEqual(39);
});
