import { perThread } from "./per-thread";

type Runtime = {
  /** True under `keyward serve`, and false on a host that runs plain Next. */
  behindFront: boolean;
  /** Replaces DATABASE_POOL_SIZE on a thread that serves no pages. */
  generalConnections?: number;
};

/** How this thread was started. `keyward serve` sets it. */
export const runtime: () => Runtime = perThread("runtime", () => ({ behindFront: false }));
