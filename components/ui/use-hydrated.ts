import { useSyncExternalStore } from "react";

const never = (): (() => void) => () => {};

/** False on the server and while the browser takes over its markup. */
export function useHydrated(): boolean {
  return useSyncExternalStore(
    never,
    () => true,
    () => false,
  );
}
