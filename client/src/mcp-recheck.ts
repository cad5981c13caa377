import type { Verification } from "./types.js";

export type Recheck = {
  /** Asks about the key again, and spends nothing. */
  verify(): Promise<Verification>;
  intervalSeconds: number;
  isToolCall: boolean;
  /** Told the key's scopes after each check that it passes. */
  onScopes(scopes: readonly string[] | null): void;
  onError(error: unknown): void;
};

/** These come only to a key that passed every other check. */
const LIMITED = ["rate_limited", "quota_exceeded"];
const MAX_FAILURES = 2;

export function allowsMcp(scopes: readonly string[] | null): boolean {
  return scopes?.some((scope) => /^mcp(:|$)/.test(scope)) ?? true;
}

/**
 * Calls `end` when the key behind an open response no longer passes, or Keyward cannot be asked twice running. A tool
 * call has been paid for and cannot be taken up again, so it outlasts an outage. It does not outlast its token: the
 * answer for one that has run out could hide a disconnected app or a suspended account.
 * Returns the function that stops the checks.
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
      if (!result.valid) return LIMITED.includes(result.code);
      onScopes(result.scopes);
      return allowsMcp(result.scopes);
    } catch (error) {
      onError(error);
      return isToolCall || ++failures < MAX_FAILURES;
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
