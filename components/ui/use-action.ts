import { unstable_isUnrecognizedActionError } from "next/navigation";
import { useRef, useState } from "react";
import type { ActionResult } from "@/lib/http/action-result";
import { IDEMPOTENCY_HEADER } from "@/lib/http/page-headers";
import { addActionHeader } from "./action-headers";

export type Action = {
  pending: boolean;
  error: string | null;
  setError(error: string | null): void;
  run<T>(call: () => Promise<ActionResult<T>>, onSuccess: (data: T) => void): Promise<void>;
};

export const UNREACHABLE =
  "The server could not be reached, or its answer was lost, so this may have gone through. Check your connection, and try again without reloading.";

const OUT_OF_DATE = "This page is out of date, so nothing was done. It is about to reload; then try again.";
/** Long enough to read that. */
const RELOAD_DELAY_MS = 4000;

/** For a call that got no result. After an upgrade, the server knows none of an open page's actions. */
function explainFailure(error: unknown): ActionResult<never> {
  if (!unstable_isUnrecognizedActionError(error)) return { success: false, error: UNREACHABLE };
  setTimeout(() => location.reload(), RELOAD_DELAY_MS);
  return { success: false, error: OUT_OF_DATE };
}

/** `crypto.randomUUID` is missing on plain http. */
function randomId(): string {
  return crypto.getRandomValues(new Uint32Array(4)).join("-");
}

/** The pending state and the failure of a server action. */
export function useAction(): Action {
  const [pending, setPending] = useState(false);
  const [error, setError] = useState<string | null>(null);
  // Every try has the same key until one succeeds, since one that seemed to fail may have gone through.
  const idempotencyKey = useRef<string>(undefined);
  const run: Action["run"] = async (call, onSuccess) => {
    if (pending) return;
    setPending(true);
    setError(null);
    idempotencyKey.current ??= randomId();
    const removeHeader = addActionHeader(IDEMPOTENCY_HEADER, idempotencyKey.current);
    const result = await call().catch(explainFailure);
    removeHeader();
    if (result.success) idempotencyKey.current = undefined;
    setPending(false);
    if (result.success) onSuccess(result.data);
    else
      setError(
        result.error === "Unauthorized" ? "You are signed out. Reload the page to sign in again." : result.error,
      );
  };
  return { pending, error, setError, run };
}
