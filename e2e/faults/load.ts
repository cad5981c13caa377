import { setTimeout as sleep } from "node:timers/promises";
import { connect } from "../../lib/db/connection";
import { readDatabaseUrl } from "../../lib/db/url";
import { send } from "../support/api";
import { keepBooks } from "./books";
import { DEADLINE_MS } from "./checker";

const MAX_OPERATIONS = 400_000;
/** No less than the timeout of a fault test, which ends first and says so. */
const MAX_MS = 240_000;

/** Creates, verifies, rotates and revokes until stopped, has `customers` spend and buy, and records every request. */
export function startLoad({ url, serviceToken, users, databaseUrl, adminKey, customers = [] }) {
  const history = { keys: [], operations: [] };
  const secrets = new Map();
  let deadline = Date.now() + MAX_MS;
  const isRunning = () => Date.now() < deadline && history.operations.length < MAX_OPERATIONS;

  async function record(kind, keyId, route, as, body) {
    const [method, path] = route.split(" ");
    const start = performance.now();
    const options = {
      method,
      headers: { authorization: `Bearer ${as}` },
      payload: JSON.stringify(body),
      signal: AbortSignal.timeout(DEADLINE_MS + 1000),
    };
    const answer = await send(url + path, options).catch(() => ({}));
    history.operations.push({
      kind,
      keyId,
      start,
      end: performance.now(),
      status: answer.status,
      code: answer.body?.code,
    });
    return answer;
  }

  function remember({ status, body }, { line = body?.id, quota }) {
    if (status !== 201) return null;
    secrets.set(body.id, body.key);
    history.keys.push({ id: body.id, line, quota });
    return history.keys.at(-1);
  }

  /** Revokes in plain SQL, in a transaction that stays open while later ones commit. */
  async function revokeInSql({ id }) {
    const [start, sql] = [performance.now(), connect(readDatabaseUrl(databaseUrl))];
    const revoking = sql.begin(async (tx) => {
      await tx`update keyward.user_api_keys set revoked_at = now() where id = ${id} and revoked_at is null`;
      await sleep(40);
    });
    const status = await Promise.race([
      revoking.then(
        () => 200,
        () => 503,
      ),
      sleep(3000, 503),
    ]);
    sql.sever();
    history.operations.push({
      kind: "retire",
      keyId: id,
      start,
      end: performance.now(),
      status,
      code: status === 200 ? "in SQL" : undefined,
    });
  }

  const verify = ({ id }) => record("verify", id, "POST /api/verify", serviceToken, { key: secrets.get(id) });

  async function manage(user, worker) {
    for (let turn = worker; isRunning(); turn++) {
      const [as, quota] = [turn % 3 === 0 ? user.token : user.key, turn % 2 === 0 ? 15 : undefined];
      let key = remember(await record("create", null, "POST /api/keys", as, { quota: quota && { limit: quota } }), {
        quota,
      });
      await sleep(150);
      if (key && turn % 4 < 2)
        key =
          remember(await record("retire", key.id, `POST /api/keys/${key.id}/rotate`, as, { graceSeconds: 0 }), key) ??
          key;
      await sleep(150);
      if (key && databaseUrl && turn % 5 === 1) await revokeInSql(key);
      else if (key && turn % 5 !== 0) await record("retire", key.id, `DELETE /api/keys/${key.id}`, as);
      if (key) await verify(key);
    }
  }

  async function use(worker) {
    for (let turn = worker; isRunning(); turn++) {
      const key = history.keys.at(-1 - (turn % 12));
      await sleep(key && (await verify(key)).status === 200 ? 2 : 50);
    }
  }

  const { books, workers: spenders } = keepBooks({ record, isRunning, serviceToken, adminKey, customers });
  const workers = Promise.all([
    ...users.map(manage),
    ...Array.from({ length: 8 }, (_, worker) => use(worker)),
    ...spenders,
  ]);
  return {
    history,
    books,
    /** How many requests of a kind, begun after `since`, were answered with a status that `matches`. */
    count: (kind, since, matches = (status) => status < 300) =>
      history.operations.filter((entry) => entry.kind === kind && entry.start > since && matches(entry.status)).length,
    /** Ends the load, then asks once about every acknowledged key. Returns those last answers. */
    async stop() {
      deadline = 0;
      await workers;
      const answers = [];
      for (const key of history.keys) answers.push(await verify(key));
      return answers;
    },
    [Symbol.dispose]: () => void (deadline = 0),
  };
}
