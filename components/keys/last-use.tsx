"use client";

import { type ReactNode, useEffect, useState } from "react";
import { Time } from "../ui/time";
import { type LookUp, useLookUp } from "../ui/use-look-up";

/** A key's use reaches the database within this time. */
const USAGE_LAG_MS = 5000;

/** When a key was last used, as of now. It asks once more, for a use that was still being written. */
export function LastUse({ lookUp }: { lookUp: LookUp<string | null> }): ReactNode {
  const [firstLookUp] = useState(() => lookUp);
  const first = useLookUp(firstLookUp);
  const [second, setSecond] = useState<typeof first>();
  useEffect(() => {
    const timer = setTimeout(() => firstLookUp().then(setSecond, () => undefined), USAGE_LAG_MS);
    return () => clearTimeout(timer);
  }, [firstLookUp]);
  const result = second?.success ? second : first;
  if (!result) return <span>Checking when it was last used…</span>;
  if (!result.success) return <span>Its last use could not be checked.</span>;
  if (result.data === null) return <span>It has never been used. Calls in the last few seconds may not show yet.</span>;
  return (
    <span>
      It was last used <Time value={result.data} />.
    </span>
  );
}
