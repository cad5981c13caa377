import { useEffect, useState } from "react";
import type { ActionResult } from "@/lib/http/action-result";

export type LookUp<T> = () => Promise<ActionResult<T>>;

/**
 * Asks the server once, as a dialog opens, so that what the dialog says is not as old as the page. Undefined until the
 * answer has come.
 */
export function useLookUp<T>(lookUp: LookUp<T>): ActionResult<T> | undefined {
  const [firstLookUp] = useState(() => lookUp);
  const [result, setResult] = useState<ActionResult<T>>();
  useEffect(() => {
    firstLookUp().then(setResult, () => setResult({ success: false, error: "The server could not be reached." }));
  }, [firstLookUp]);
  return result;
}
