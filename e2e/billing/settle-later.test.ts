import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { KeywardError } from "../../client/src/error";
import { settleThroughOutage as ofSdk } from "../../client/src/settle-later";
import { settleThroughOutage as ofWithAuth } from "../../lib/auth/settle-later";
import { ApiError } from "../../lib/base/errors";

const MINUTE = 60_000;

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

describe.each([
  ["the SDK", ofSdk, new KeywardError("network", "down"), new KeywardError("conflict", "settled", { status: 409 })],
  ["withAuth", ofWithAuth, new ApiError("unavailable", "down"), new ApiError("conflict", "settled")],
])("%s", (_name, settleThroughOutage, outage, refusal) => {
  /** Settles against a server that fails with `failure` until that is cleared. */
  function begin(server) {
    const outcome = { isSettled: false, errors: [] };
    const attempt = async () => {
      if (server.failure) throw server.failure;
      outcome.isSettled = true;
    };
    settleThroughOutage(attempt, (error) => outcome.errors.push(error.message)).catch(() => {});
    return outcome;
  }

  test("settles after an outage of ten minutes", async () => {
    const server = { failure: outage };
    const outcome = begin(server);
    await vi.advanceTimersByTimeAsync(10 * MINUTE);
    server.failure = undefined;
    await vi.advanceTimersByTimeAsync(MINUTE);
    expect(outcome).toEqual({ isSettled: true, errors: [] });
  });

  test("says when it gives up, in the end or at a refusal", async () => {
    const refusing = { failure: outage };
    const outcomes = [begin(refusing), begin({ failure: outage })];
    await vi.advanceTimersByTimeAsync(MINUTE);
    refusing.failure = refusal;
    await vi.advanceTimersByTimeAsync(MINUTE);
    expect(outcomes.map(({ errors }) => errors.length)).toEqual([1, 0]);
    await vi.advanceTimersByTimeAsync(20 * MINUTE);
    expect(outcomes[1].errors).toEqual([expect.stringContaining("gave up")]);
    expect(vi.getTimerCount()).toBe(0);
  });

  test("keeps at most 10,000 waiting, and has room again afterwards", async () => {
    const server = { failure: outage };
    // Vitest's own fake timers take most of a minute over this many.
    const due = [];
    using _timers = vi.spyOn(globalThis, "setTimeout").mockImplementation((work) => due.push(work) && { unref() {} });
    const pass = async (waits) => {
      for (let wait = 0; wait < waits; wait++) {
        await vi.advanceTimersByTimeAsync(0);
        for (const work of due.splice(0)) work();
      }
      await vi.advanceTimersByTimeAsync(0);
    };
    const outcomes = Array.from({ length: 10_001 }, () => begin(server));
    await pass(3);
    server.failure = undefined;
    await pass(1);
    expect(outcomes.filter(({ isSettled }) => !isSettled)).toEqual([
      { isSettled: false, errors: [expect.stringContaining("too many")] },
    ]);
    server.failure = outage;
    const next = begin(server);
    await pass(3);
    server.failure = undefined;
    await pass(1);
    expect(next.isSettled).toBe(true);
  });
});
