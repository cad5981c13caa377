import { useEffect, useRef, useState } from "react";

export type LeaveGuard = {
  isAsking: boolean;
  noteCopied(): void;
  /** Asks the first time, unless the secret was copied. Otherwise it leaves. */
  leave(): void;
};

/**
 * The browser's Back cannot be cancelled, so a guard adds an entry to the history for Back to use up. An entry cannot be
 * removed either. This is the URL of one that was not used, and that the next Back to or from it skips.
 */
let spareEntry: string | undefined;

function skipSpareEntry(): void {
  if (location.href !== spareEntry) return;
  spareEntry = undefined;
  history.back();
}

/** Calls `ask` in place of the first Back and of following a link, and lets the browser ask before it unloads the page. */
function holdPage(ask: () => void): () => void {
  const url = location.href;
  const held = new AbortController();
  const { signal } = held;
  let isEntryUsed = false;
  removeEventListener("popstate", skipSpareEntry);
  if (spareEntry !== url) history.pushState(history.state, "");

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
    spareEntry = isEntryUsed ? undefined : url;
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
