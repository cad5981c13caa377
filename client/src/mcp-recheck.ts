import type { Verification } from "./types.js";

export type Recheck = {
  /** Asks about the key again, and spends nothing. */
  verify(): Promise<Verification>;
  intervalSeconds: number;
  isToolCall: boolean;
  /** Is called with the key's scopes after each check that it passes. */
  onScopes(scopes: readonly string[] | null): void;
  onError(error: unknown): void;
};

/** Limits are checked last, so a key that is refused with one of these is still good. */
const LIMIT_CODES = ["rate_limited", "quota_exceeded"];
const MAX_FAILURES = 2;

/** Whether a key has `mcp`, a tool's scope such as `mcp:search`, or no list of scopes at all. */
export function allowsMcp(scopes: readonly string[] | null): boolean {
  return scopes?.some((scope) => /^mcp(:|$)/.test(scope)) ?? true;
}

/**
 * Checks the key behind an open response at intervals, and returns the function that stops the checks. It calls `end`
 * when the key no longer passes, or when Keyward could not be asked twice in a row.
 *
 * A tool call stays open through an outage, since it has been paid for and cannot be resumed. It does end when its
 * OAuth token expires, because that refusal could hide a disconnected app or a suspended account.
 */
export function keepChecking(
  { verify, intervalSeconds, isToolCall, onScopes, onError }: Recheck,
  end: () => void,
): () => void {
  let failures = 0;
  let isStopped = false;
  let timer: ReturnType<typeof setTimeout>;

  async function mayStayOpen(): Promise<boolean> {
    try {
      const result = await verify();
      failures = 0;
      if (!result.valid) return LIMIT_CODES.includes(result.code);
      onScopes(result.scopes);
      return allowsMcp(result.scopes);
    } catch (error) {
      onError(error);
      failures++;
      return isToolCall || failures < MAX_FAILURES;
    }
  }

  function checkLater(): void {
    timer = setTimeout(async () => {
      const mayStay = await mayStayOpen();
      if (isStopped) return;
      if (mayStay) checkLater();
      else end();
    }, intervalSeconds * 1000);
    (timer as { unref?(): void }).unref?.();
  }

  checkLater();
  return () => {
    isStopped = true;
    clearTimeout(timer);
  };
}
