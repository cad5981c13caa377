import { after } from "next/server";
import { runtime } from "@/lib/base/host";
import { sendNoticesOnce } from "@/lib/notices/keep-alive";
import { usageFlushed } from "./count";

/** The requests that wait for one write of usage share the round of notices that follows it. */
const rounds = new WeakMap<Promise<void>, Promise<void>>();

function finishUsage(): Promise<void> {
  const flushed = usageFlushed();
  const round = rounds.get(flushed) ?? flushed.then(sendNoticesOnce);
  rounds.set(flushed, round);
  return round;
}

/**
 * Call it in a route that counts usage. A host that runs plain Next may freeze or stop the process once the response
 * is sent; this holds it until the buffer has been written, and any threshold announced. `keyward serve` does both by itself.
 */
export function keepAliveForUsage(): void {
  if (!runtime().behindFront) after(finishUsage);
}
