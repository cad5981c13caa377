import { hash } from "node:crypto";
import { inParallel, stack, tally } from "../support/api";
import { expect } from "../support/fixtures";
import { postForm } from "../support/oauth";
import { INVALID_GRANT, test, works } from "../support/oauth-app";
import { dumpDatabase } from "../support/stack";

/** Moves the first use of a code or a token into the past. */
function age(sql, token, seconds) {
  return sql`update keyward.oauth_records set consumed_at = consumed_at - make_interval(secs => ${seconds})
    where id_hash = ${hash("sha256", token)}`;
}

/** The rows that an exchange writes to or locks, from its first write to its last. */
const ROWS = {
  grant: (tx, token) => tx`select from keyward.oauth_grants
    where id = (select grant_id from keyward.oauth_records where id_hash = ${hash("sha256", token)}) for update`,
  client: (tx, _token, clientId) =>
    tx`select from keyward.oauth_records where id_hash = ${hash("sha256", clientId)} for update`,
  token: (tx, token) => tx`select from keyward.oauth_records where id_hash = ${hash("sha256", token)} for update`,
};

/** Holds a row, and ends every connection on which `request` comes to wait for it. */
function cutOffAt(sql, lockRow, request) {
  return sql.begin(async (tx) => {
    expect(await lockRow(tx)).toHaveLength(1);
    const [{ pid }] = await tx`select pg_backend_pid() as pid`;
    const cut = () =>
      sql`select pg_terminate_backend(pid) from pg_stat_activity where ${pid} = any (pg_blocking_pids(pid))`;
    let answer;
    request().then((given) => (answer = given));
    await expect.poll(() => cut().then(() => answer), { intervals: [20] }).toBeDefined();
    await expect.poll(cut, { intervals: [20] }).toHaveLength(0);
    return answer;
  });
}

const UNAVAILABLE = { status: 503, headers: { "retry-after": "1" }, body: { error: "temporarily_unavailable" } };

test("windows that refresh one token at once all stay connected, and none of their tokens is stored", async ({
  app,
  sql,
}) => {
  const { refresh_token } = await app.connect();
  const answers = await inParallel(6, (on) => app.refresh(refresh_token, on));
  expect(tally(answers.map((answer) => answer.status))).toEqual({ 200: 6 });
  const dump = await dumpDatabase(sql);
  await age(sql, refresh_token, 3600);
  for (const { body } of answers) {
    expect([dump.includes(body.access_token), dump.includes(body.refresh_token)]).toEqual([false, false]);
    expect(await works(body.access_token)).toBe(200);
    expect(await works((await app.refresh(body.refresh_token)).body.access_token)).toBe(200);
  }
});

test("a refresh token works for 30 s from its first use, and after that ends the grant", async ({ app, sql }) => {
  const { refresh_token } = await app.connect();
  const first = (await app.refresh(refresh_token)).body;
  expect(first.refresh_token).not.toBe(refresh_token);
  await age(sql, refresh_token, 20);
  const second = (await app.refresh(refresh_token, stack.secondUrl)).body;
  expect([await works(first.access_token), await works(second.access_token)]).toEqual([200, 200]);
  await age(sql, refresh_token, 11);
  expect(await app.refresh(refresh_token)).toMatchObject(INVALID_GRANT);
  for (const tokens of [first, second]) {
    expect(await works(tokens.access_token)).toBe(401);
    expect(await app.refresh(tokens.refresh_token)).toMatchObject(INVALID_GRANT);
  }
});

test("of requests that race with one code, one gets tokens, and the grant ends", async ({ app, sql, user }) => {
  const { redeem, code } = await app.getCode();
  const grants = () => sql`select from keyward.oauth_grants where account_id = ${user.id}`;
  expect(await grants()).toHaveLength(1);
  const answers = await inParallel(6, (on) => redeem(code, {}, on));
  expect(tally(answers.map(({ status, body }) => body.error ?? status))).toEqual({ 200: 1, invalid_grant: 5 });
  expect(await grants()).toHaveLength(0);
});

for (const [row, lock] of Object.entries(ROWS)) {
  test(`an exchange that loses the database at its ${row} can be tried again, however late`, async ({ app, sql }) => {
    const failThenRetry = async (token, exchange) => {
      expect(await cutOffAt(sql, (tx) => lock(tx, token, app.client_id), exchange)).toMatchObject(UNAVAILABLE);
      await age(sql, token, 3600);
      const { body } = await exchange();
      expect(await works(body.access_token), JSON.stringify(body)).toBe(200);
      return body;
    };
    const { redeem, code } = await app.getCode();
    const { refresh_token } = await failThenRetry(code, () => redeem(code));
    await failThenRetry(refresh_token, () => app.refresh(refresh_token));
  });
}

test("a revocation that loses the database ends the grant when it is tried again", async ({ app, sql }) => {
  const { access_token, refresh_token: token } = await app.connect();
  const revoke = () => postForm("/oauth/revoke", { client_id: app.client_id, token });
  expect(await cutOffAt(sql, (tx) => ROWS.grant(tx, token), revoke)).toMatchObject(UNAVAILABLE);
  expect((await revoke()).status).toBe(200);
  expect(await works(access_token)).toBe(401);
});
