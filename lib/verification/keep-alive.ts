import { after } from "next/server";
import { runtime } from "@/lib/base/host";
import { sendNoticesOnce } from "@/lib/notices/keep-alive";
import { usageFlushed } from "./count";

/** For each flush of usage, the sending of notices that follows it. Requests that wait for one flush share that too. */
const noticesAfterFlush = new WeakMap<Promise<void>, Promise<void>>();

function flushAndSendNotices(): Promise<void> {
  const flushed = usageFlushed();
  const noticesSent = noticesAfterFlush.get(flushed) ?? flushed.then(sendNoticesOnce);
  noticesAfterFlush.set(flushed, noticesSent);
  return noticesSent;
}

/**
 * Call this in a route that counts usage. A host that runs plain Next may freeze or stop the process once the response
 * is sent. This keeps it running until the usage is written and any notice of a threshold is sent. `keyward serve` does
 * both by itself.
 */
export function keepAliveForUsage(): void {
  if (!runtime().behindFront) after(flushAndSendNotices);
}
