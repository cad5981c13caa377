import { unstable_isUnrecognizedActionError } from "next/navigation";
import { useState } from "react";
import type { ActionResult } from "@/lib/http/action-result";

export type Action = {
  pending: boolean;
  error: string | null;
  setError(error: string | null): void;
  run<T>(call: () => Promise<ActionResult<T>>, onSuccess: (data: T) => void): Promise<void>;
};

const UNREACHABLE = "The server could not be reached. Check your connection, reload and try again.";

const OUT_OF_DATE = "This page is out of date, so nothing was done. It is about to reload; then try again.";
/** Long enough to read that. */
const RELOAD_DELAY_MS = 4000;

/** For a call that got no result. After an upgrade, the server knows none of an open page's actions. */
function explainFailure(error: unknown): ActionResult<never> {
  if (!unstable_isUnrecognizedActionError(error)) return { success: false, error: UNREACHABLE };
  setTimeout(() => location.reload(), RELOAD_DELAY_MS);
  return { success: false, error: OUT_OF_DATE };
}

/** The pending state and the failure of a server action. */
export function useAction(): Action {
  const [pending, setPending] = useState(false);
  const [error, setError] = useState<string | null>(null);
  const run: Action["run"] = async (call, onSuccess) => {
    if (pending) return;
    setPending(true);
    setError(null);
    const result = await call().catch(explainFailure);
    setPending(false);
    if (result.success) onSuccess(result.data);
    else
      setError(
        result.error === "Unauthorized" ? "You are signed out. Reload the page to sign in again." : result.error,
      );
  };
  return { pending, error, setError, run };
}
