import { unstable_isUnrecognizedActionError } from "next/navigation";
import { useRef, useState } from "react";
import { type ActionFailure, type ActionResult, NOT_SIGNED_IN } from "@/lib/http/action-result";
import { IDEMPOTENCY_HEADER } from "@/lib/http/page-headers";
import { addActionHeader } from "./action-headers";

export type Action = {
  pending: boolean;
  /** How the last try failed, for a `Form` to show. */
  failure: ActionFailure | null;
  /** The same as one text, for a toast or a notice. */
  error: string | null;
  setFailure(failure: ActionFailure): void;
  run<T>(call: () => Promise<ActionResult<T>>, onSuccess: (data: T) => void): Promise<void>;
};

const NO_ANSWER =
  "The server could not be reached, or its answer was lost, so this may have gone through. Check your connection, and try again without reloading.";

const SIGNED_OUT = "You are signed out. Reload the page to sign in again.";

const OUT_OF_DATE = "This page is out of date, so nothing was done. It is about to reload; then try again.";
/** The page reloads after this long, which is enough to read `OUT_OF_DATE`. */
const RELOAD_DELAY_MS = 4000;

/**
 * Explains a call that got no result. One cause is an upgrade, after which the server knows none of an open page's
 * actions.
 */
function explainFailure(error: unknown): ActionResult<never> {
  if (!unstable_isUnrecognizedActionError(error)) return { success: false, error: NO_ANSWER, reason: "no_answer" };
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
  const [failure, setFailure] = useState<ActionFailure | null>(null);
  // Every try sends the same idempotency key until one succeeds, since a try that seemed to fail may have gone through.
  const idempotencyKey = useRef<string>(undefined);
  const run: Action["run"] = async (call, onSuccess) => {
    if (pending) return;
    setPending(true);
    setFailure(null);
    idempotencyKey.current ??= randomId();
    const removeHeader = addActionHeader(IDEMPOTENCY_HEADER, idempotencyKey.current);
    const result = await call().catch(explainFailure);
    removeHeader();
    if (result.success) idempotencyKey.current = undefined;
    setPending(false);
    if (result.success) onSuccess(result.data);
    else setFailure(result.error === NOT_SIGNED_IN ? { ...result, error: SIGNED_OUT } : result);
  };
  return { pending, failure, error: failure?.error ?? null, setFailure, run };
}
