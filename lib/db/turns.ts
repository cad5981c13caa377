export type Turns = {
  /** True once the caller has a turn, which it must give back. False if none came within `waitMs`. */
  take(waitMs: number): true | Promise<boolean>;
  giveBack(): void;
  waiting(): number;
  isIdle(): boolean;
};

/** Lets `size` callers in at a time, first come, first served. Unlike p-limit, it lets a waiter time out. */
export function createTurns(size: number): Turns {
  const waiters = new Set<(hasTurn: boolean) => void>();
  let taken = 0;
  return {
    take(waitMs) {
      if (taken < size) {
        taken++;
        return true;
      }
      return new Promise((resolve) => {
        const stopWaiting = (hasTurn: boolean): void => {
          waiters.delete(stopWaiting);
          clearTimeout(timer);
          resolve(hasTurn);
        };
        const timer = setTimeout(stopWaiting, Math.max(0, waitMs), false);
        waiters.add(stopWaiting);
      });
    },
    giveBack() {
      const [next] = waiters;
      if (next) next(true);
      else taken--;
    },
    waiting: () => waiters.size,
    isIdle: () => taken === 0,
  };
}
