"use client";

import { usePathname, useRouter } from "next/navigation";
import { type ReactNode, useEffect, useRef, useTransition } from "react";
import type { ActionResult } from "@/lib/http/action-result";
import { withQuery } from "./layout";
import { useHydrated } from "./use-hydrated";

const TYPING_PAUSE_MS = 200;

/** Long and unbroken enough to be a key, and neither part of an email nor a UUID. */
const MAYBE_SECRET = /(?<![\w.+/=@-])(?![\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}\b)[\w.+/=-]{24,}(?![\w.+/=@-])/;

type Lookup = (key: string) => Promise<ActionResult<string>>;

/** A pasted key must stay out of the URL. It is searched for by what `lookUp` says, or else by its beginning. */
async function withoutSecret(text: string, lookUp: Lookup | undefined): Promise<string> {
  const secret = lookUp && MAYBE_SECRET.exec(text)?.[0];
  if (!secret) return text;
  const result = await lookUp(secret).catch(() => undefined);
  return result?.success ? result.data : secret.slice(0, 12);
}

/** Keeps its fields in the page's query as they change. One with a search box needs `lookUp`. */
export function Filters({ children, lookUp }: { children: ReactNode; lookUp?: Lookup }): ReactNode {
  const [router, path, hydrated] = [useRouter(), usePathname(), useHydrated()];
  const [pending, startTransition] = useTransition();
  const timer = useRef<number>(undefined);
  useEffect(() => () => clearTimeout(timer.current), []);
  function apply(form: HTMLFormElement): void {
    clearTimeout(timer.current);
    const turn = window.setTimeout(async () => {
      const query: Record<string, string | undefined> = {};
      for (const [name, value] of new FormData(form))
        query[name] =
          (await withoutSecret(
            String(value),
            form.querySelector(`[type=search][name=${name}]`) ? lookUp : undefined,
          )) || undefined;
      if (timer.current === turn) startTransition(() => router.replace(withQuery(path, query), { scroll: false }));
    }, TYPING_PAUSE_MS);
    timer.current = turn;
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
