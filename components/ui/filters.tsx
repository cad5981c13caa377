"use client";

import { usePathname, useRouter } from "next/navigation";
import { type ReactNode, useEffect, useRef, useTransition } from "react";
import { withQuery } from "./layout";
import { useHydrated } from "./use-hydrated";

const TYPING_PAUSE_MS = 200;

/** Keeps its fields in the page's query as they change. */
export function Filters({ children }: { children: ReactNode }): ReactNode {
  const [router, path, hydrated] = [useRouter(), usePathname(), useHydrated()];
  const [pending, startTransition] = useTransition();
  const timer = useRef<number>(undefined);
  useEffect(() => () => clearTimeout(timer.current), []);
  function apply(form: HTMLFormElement): void {
    clearTimeout(timer.current);
    timer.current = window.setTimeout(() => {
      const query = Object.fromEntries(
        [...new FormData(form)].map(([name, value]) => [name, String(value) || undefined]),
      );
      startTransition(() => router.replace(withQuery(path, query), { scroll: false }));
    }, TYPING_PAUSE_MS);
  }
  return (
    <search aria-busy={pending}>
      <form onChange={(event) => apply(event.currentTarget)} onSubmit={(event) => event.preventDefault()}>
        <fieldset disabled={!hydrated} className="flex min-w-0 flex-wrap gap-2">
          {children}
        </fieldset>
      </form>
    </search>
  );
}
