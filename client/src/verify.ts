import { KeywardError } from "./error.js";
import type { Routes } from "./generated/routes.js";
import { type Send, toJson } from "./request.js";
import type { Verification } from "./types.js";

const MAX_BATCH_ENTRIES = 100;
/** The server takes 64 KiB, and a character is at most three bytes. */
const MAX_BATCH_CHARACTERS = 21_000;
const RETRY_BATCHING_MS = 60_000;

/** What a batch gets from an older server, or from a proxy that lets only /api/verify through. */
const NO_BATCHING_STATUSES = [403, 404, 405];

/** An entry of a batch has no status of its own, so its error gets the one that a lone call would have: these, or 400. */
const STATUS_OF_CODE: Record<string, number> = { unavailable: 503, internal: 500 };

type PendingCall = { json: string; resolve(result: Verification): void; reject(error: unknown): void };
type BatchAnswer = Awaited<ReturnType<Routes["POST /api/verify/batch"]>>;
type EntryResult = BatchAnswer["results"][number];

// The calls that a server makes for different requests share a turn of its event loop, but not a microtask, so
// `setImmediate` is used where there is one. It is looked up now, so that a test's fake timers cannot hold a call back.
const atEndOfTurn: (work: () => void) => void =
  (globalThis as { setImmediate?: (work: () => void) => void }).setImmediate ?? ((work) => queueMicrotask(work));

function finishCall(call: PendingCall, result: EntryResult, requestId: string | undefined): void {
  if ("valid" in result) {
    call.resolve(result);
    return;
  }
  const status = STATUS_OF_CODE[result.code] ?? 400;
  call.reject(new KeywardError(result.code, result.error, { status, body: result, requestId }));
}

/** Rejects if the batch as a whole fails, and then leaves the calls pending. */
async function sendBatch(send: Send, calls: PendingCall[]): Promise<void> {
  let requestId: string | undefined;
  const body = `{"requests":[${calls.map(({ json }) => json).join(",")}]}`;
  const { results } = await send<BatchAnswer>("POST", "/api/verify/batch", {
    body,
    onResponse({ headers }) {
      requestId = headers.get("x-request-id") ?? undefined;
    },
  });
  if (results?.length !== calls.length) throw new KeywardError("bad_response", "the server did not answer every call");
  for (const [index, call] of calls.entries()) finishCall(call, results[index] as EntryResult, requestId);
}

/** Returns a `verify` that sends the calls of one turn of the event loop as one request. It never waits for more. */
export function batchVerifications(send: Send): Routes["POST /api/verify"] {
  let pending: PendingCall[] = [];
  let pendingCharacters = 0;
  let noBatchingUntilMs = 0;

  function sendSingly(calls: PendingCall[]): void {
    for (const { json, resolve, reject } of calls)
      send<Verification>("POST", "/api/verify", { body: json }).then(resolve, reject);
  }

  async function sendTogether(calls: PendingCall[]): Promise<void> {
    try {
      await sendBatch(send, calls);
    } catch (error) {
      if (NO_BATCHING_STATUSES.includes((error as KeywardError).status ?? 0)) {
        // Nothing has been spent, so it is safe to send the calls again.
        noBatchingUntilMs = Date.now() + RETRY_BATCHING_MS;
        sendSingly(calls);
      } else {
        for (const { reject } of calls) reject(error);
      }
    }
  }

  function sendPending(): void {
    const calls = pending;
    pending = [];
    pendingCharacters = 0;
    if (calls.length < 2 || Date.now() < noBatchingUntilMs) sendSingly(calls);
    else void sendTogether(calls);
  }

  return (request) =>
    new Promise((resolve, reject) => {
      const json = toJson(request);
      const isFull = pending.length === MAX_BATCH_ENTRIES || pendingCharacters + json.length > MAX_BATCH_CHARACTERS;
      if (isFull) sendPending();
      pending.push({ json, resolve, reject });
      // One more for the comma between entries.
      pendingCharacters += json.length + 1;
      if (pending.length === 1) atEndOfTurn(sendPending);
    });
}
