import { KeywardError } from "./error.js";
import { toJson } from "./request.js";
import type { Verification, VerifyRequest } from "./types.js";

const MAX_ENTRIES = 100;
/** The server takes 64 KiB, and a character is at most three bytes. */
const MAX_CHARACTERS = 21_000;
const RETRY_BATCHING_MS = 60_000;

type Post = <R>(path: string, body: string, onResponse?: (response: Response) => void) => Promise<R>;
type Waiter = { json: string; resolve(result: Verification): void; reject(error: unknown): void };
type Results = { results: (Verification | { error: string; code: string })[] };

const STATUSES: Record<string, number> = { unavailable: 503, internal: 500 };

// Calls that a server makes for different requests share a turn of its event loop, but not a microtask.
// It is taken now, so that a test's fake timers cannot hold a call back.
const atEndOfTurn: (work: () => void) => void =
  (globalThis as { setImmediate?: (work: () => void) => void }).setImmediate ?? ((work) => queueMicrotask(work));

/** Returns a `verify` that sends the calls of one turn as one request. It never waits for more to come. */
export function joinVerifications(post: Post): (request: VerifyRequest) => Promise<Verification> {
  let waiting: Waiter[] = [];
  let size = 0;
  let singlyUntil = 0;

  function sendSingly(waiters: Waiter[]): void {
    for (const { json, resolve, reject } of waiters) post<Verification>("/api/verify", json).then(resolve, reject);
  }

  async function sendTogether(waiters: Waiter[]): Promise<void> {
    let requestId: string | undefined;
    const noteId = ({ headers }: Response): void => {
      requestId = headers.get("x-request-id") ?? undefined;
    };
    try {
      const { results } = await post<Results>(
        "/api/verify/batch",
        `{"requests":[${waiters.map(({ json }) => json)}]}`,
        noteId,
      );
      if (results?.length !== waiters.length)
        throw new KeywardError("bad_response", "the server did not answer every call");
      for (const [index, result] of results.entries()) {
        if ("valid" in result) waiters[index]?.resolve(result);
        else
          waiters[index]?.reject(
            new KeywardError(result.code, result.error, {
              status: STATUSES[result.code] ?? 400,
              body: result,
              requestId,
            }),
          );
      }
    } catch (error) {
      // An older server, or a proxy that lets only /api/verify through. Nothing has been spent.
      if (![403, 404, 405].includes((error as KeywardError).status ?? 0))
        for (const { reject } of waiters) reject(error);
      else {
        singlyUntil = Date.now() + RETRY_BATCHING_MS;
        sendSingly(waiters);
      }
    }
  }

  function send(): void {
    const waiters = waiting;
    waiting = [];
    size = 0;
    if (waiters.length < 2 || Date.now() < singlyUntil) sendSingly(waiters);
    else void sendTogether(waiters);
  }

  return (request) =>
    new Promise((resolve, reject) => {
      const json = toJson(request);
      if (waiting.length === MAX_ENTRIES || size + json.length > MAX_CHARACTERS) send();
      size += json.length + 1;
      if (waiting.push({ json, resolve, reject }) === 1) atEndOfTurn(send);
    });
}
