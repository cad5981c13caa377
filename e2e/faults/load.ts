import { execFile } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { startHistory } from "./history";

/** How many of the newest keys and tokens are verified in turn. */
const IN_USE = 16;

/**
 * Creates, verifies, rotates and revokes the keys of `users` until stopped, and records every request.
 * More workers can be added, who share its history and have their keys verified with the rest.
 */
export function startLoad({ url, serviceToken, users, databaseUrl, verifiers = 8, pauseMs = 2 }) {
  const history = startHistory();
  const credentials = [];
  const workers = [];
  let isRunning = true;

  /** Has a key, or a token that stands for one, verified from now on. */
  function present(id, secret, on = url) {
    credentials.push({ id, secret, on });
    return credentials.at(-1);
  }

  function remember({ status, body }, { line = body?.id, quota, on } = {}) {
    if (status !== 201) return null;
    history.keys.push({ id: body.id, line, quota });
    return Object.assign(present(body.id, body.key, on), { line, quota, isKey: true });
  }

  const verify = ({ id, secret, on }) =>
    history.record("verify", id, "POST /api/verify", { on, as: serviceToken, body: { key: secret } });

  /** Revokes in plain SQL, in a transaction that stays open while later ones commit. */
  async function revokeInSql({ id }) {
    const start = performance.now();
    const script = `begin; update keyward.user_api_keys set revoked_at = now() where id = '${id}' and revoked_at is null;
      select pg_sleep(0.04); commit`;
    const status = await promisify(execFile)("psql", ["-X", databaseUrl, "-c", script], { timeout: 3000 }).then(
      () => 200,
      () => 503,
    );
    history.note({ kind: "retire", keyId: id, start, status, code: status === 200 ? "in SQL" : undefined });
  }

  async function manage(user, turn) {
    const as = turn % 3 === 0 ? user.token : user.key;
    const quota = turn % 2 === 0 ? 15 : undefined;
    const call = (kind, id, route, body) => history.record(kind, id, route, { on: url, as, body });
    let key = remember(await call("create", null, "POST /api/keys", { quota: quota && { limit: quota } }), { quota });
    await sleep(150);
    if (key && turn % 4 < 2)
      key = remember(await call("retire", key.id, `POST /api/keys/${key.id}/rotate`, { graceSeconds: 0 }), key) ?? key;
    await sleep(150);
    if (key && databaseUrl && turn % 5 === 1) await revokeInSql(key);
    else if (key && turn % 5 !== 0) await call("retire", key.id, `DELETE /api/keys/${key.id}`);
    if (key) await verify(key);
  }

  async function use(turn) {
    const credential = credentials.at(-1 - (turn % IN_USE));
    if (!credential || (await verify(credential)).status !== 200) await sleep(50);
    else if (pauseMs) await sleep(pauseMs);
  }

  /** Runs `step` over and over until the load ends, counting from `firstTurn`. */
  function add(step, firstTurn = 0) {
    workers.push(
      (async () => {
        for (let turn = firstTurn; isRunning; turn++) await step(turn);
      })(),
    );
  }

  for (const [index, user] of users.entries()) add((turn) => manage(user, turn), index);
  for (let index = 0; index < verifiers; index++) add(use, index);
  return {
    ...history,
    serviceToken,
    add,
    present,
    remember,
    verify,
    /** Ends the load, then asks once about every acknowledged key. Returns those last answers. */
    async stop() {
      isRunning = false;
      await Promise.all(workers);
      const answers = [];
      for (const key of credentials.filter(({ isKey }) => isKey)) answers.push(await verify(key));
      return answers;
    },
    [Symbol.dispose]: () => void (isRunning = false),
  };
}
