import { setTimeout as sleep } from "node:timers/promises";
import { send } from "../support/api";
import { DEADLINE_MS } from "./checker";

/** An instance takes its port before it is ready. A balancer that checks `/health` would not send it anything yet. */
const usualCode = (body) => (body?.error === "Keyward is starting" ? "starting" : body?.code);

/** Every request of a load, in the order of their ends, and every key that was acknowledged. */
export function startHistory() {
  const keys = [];
  const operations = [];

  function note(operation) {
    operations.push({ ...operation, end: performance.now() });
  }

  /** `codeOf` says what an answer amounts to. */
  async function record(kind, keyId, route, { on, as, body, codeOf = usualCode }) {
    const [method, path] = route.split(" ");
    const start = performance.now();
    const options = {
      method,
      headers: { authorization: `Bearer ${as}` },
      payload: JSON.stringify(body),
      signal: AbortSignal.timeout(DEADLINE_MS + 1000),
    };
    const answer = await send(on + path, options).catch(() => ({}));
    note({ kind, keyId, start, status: answer.status, code: codeOf(answer.body) });
    return answer;
  }

  /** Sends a request again until it is decided, as its caller would. */
  async function untilAnswered(...request) {
    for (let tries = 0; tries < 600; tries++) {
      const answer = await record(...request);
      if (answer.status < 500) return answer;
      await sleep(100);
    }
    throw new Error(`${request[2]} was never answered`);
  }

  /** How many requests of a kind, or of any, begun after `since`, were answered with a status that `matches`. */
  function count(kind, since, matches = (status) => status < 300) {
    const recent = operations.slice(operations.findLastIndex(({ end }) => end < since) + 1);
    return recent.filter((entry) => entry.kind === (kind ?? entry.kind) && entry.start > since && matches(entry.status))
      .length;
  }

  return { keys, operations, note, record, untilAnswered, count };
}
