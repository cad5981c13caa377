import { useEffect, useRef, useState } from "react";

export type LeaveGuard = {
  isAsking: boolean;
  noteCopied(): void;
  /** Leaves, unless the secret has not been copied and the user has not been asked yet. Then it asks instead. */
  leave(): void;
};

/**
 * A page cannot cancel the browser's Back. So a guard adds a copy of the current entry to the history, for Back to use
 * up. A page cannot remove an entry either. If the copy was never used, its URL is kept here, and the next Back that
 * lands on that URL goes back once more.
 */
let spareEntryUrl: string | undefined;

function skipSpareEntry(): void {
  if (location.href !== spareEntryUrl) return;
  spareEntryUrl = undefined;
  history.back();
}

/**
 * Calls `ask` in place of the first Back and of following a link, and has the browser ask before it unloads the page.
 * Returns the function that ends this.
 */
function holdPage(ask: () => void): () => void {
  const url = location.href;
  const held = new AbortController();
  const { signal } = held;
  let isEntryUsed = false;
  removeEventListener("popstate", skipSpareEntry);
  if (spareEntryUrl !== url) history.pushState(history.state, "");

  function onBack(): void {
    isEntryUsed = true;
    ask();
  }
  function onClick(event: MouseEvent): void {
    if (!(event.target instanceof Element && event.target.closest("a[href]"))) return;
    event.preventDefault();
    ask();
  }
  addEventListener("popstate", onBack, { signal });
  addEventListener("click", onClick, { signal, capture: true });
  addEventListener("beforeunload", (event) => event.preventDefault(), { signal });
  return () => {
    if (signal.aborted) return;
    held.abort();
    spareEntryUrl = isEntryUsed ? undefined : url;
    addEventListener("popstate", skipSpareEntry);
  };
}

/** For a secret that is shown once. Until it is copied, every way of leaving asks first. */
export function useLeaveGuard(onFinish: () => void): LeaveGuard {
  const [state, setState] = useState<"unseen" | "asking" | "copied">("unseen");
  const release = useRef<() => void>(undefined);
  useEffect(() => {
    release.current = holdPage(() => setState("asking"));
    return release.current;
  }, []);
  return {
    isAsking: state === "asking",
    noteCopied() {
      release.current?.();
      setState("copied");
    },
    leave() {
      if (state === "unseen") return setState("asking");
      release.current?.();
      onFinish();
    },
  };
}
