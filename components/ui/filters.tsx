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

/** Such as production-backend-worker-eu. A key has capitals, or a longer stretch between its separators. */
const WORDS = /^(?:[a-z\d]{1,15}(?:[_./-]|$))+$/;

/** A pasted key must stay out of the URL. The box is given what `lookUp` says of it, or else its beginning. */
async function replaceSecret(box: HTMLInputElement, lookUp: Lookup): Promise<void> {
  const text = box.value;
  const secret = MAYBE_SECRET.exec(text)?.[0];
  if (!secret) return;
  const result = await lookUp(secret).catch(() => undefined);
  if (box.value !== text) return;
  if (result?.success) box.value = result.data;
  else if (!WORDS.test(secret)) box.value = secret.slice(0, 12);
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
      const box = form.querySelector<HTMLInputElement>("[type=search]");
      if (box && lookUp) await replaceSecret(box, lookUp);
      if (timer.current !== turn) return;
      const query = Object.fromEntries(
        [...new FormData(form)].map(([name, value]) => [name, String(value) || undefined]),
      );
      startTransition(() => router.replace(withQuery(path, query), { scroll: false }));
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
