import { useState } from "react";
import type { ActionResult } from "@/lib/http/action-result";

export type Action = {
  pending: boolean;
  error: string | null;
  setError(error: string | null): void;
  run<T>(call: () => Promise<ActionResult<T>>, onSuccess: (data: T) => void): Promise<void>;
};

const UNREACHABLE = "The server could not be reached. Check your connection, reload and try again.";

/** The pending state and the failure of a server action. */
export function useAction(): Action {
  const [pending, setPending] = useState(false);
  const [error, setError] = useState<string | null>(null);
  const run: Action["run"] = async (call, onSuccess) => {
    if (pending) return;
    setPending(true);
    setError(null);
    const result = await call().catch(() => ({ success: false as const, error: UNREACHABLE }));
    setPending(false);
    if (result.success) onSuccess(result.data);
    else
      setError(
        result.error === "Unauthorized" ? "You are signed out. Reload the page to sign in again." : result.error,
      );
  };
  return { pending, error, setError, run };
}
