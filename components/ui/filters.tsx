"use client";

import { usePathname, useRouter, useSearchParams } from "next/navigation";
import { type ReactNode, useEffect, useRef, useTransition } from "react";
import { toast } from "sonner";
import type { ActionResult } from "@/lib/http/action-result";
import { withQuery } from "./layout";
import { useHydrated } from "./use-hydrated";

const TYPING_PAUSE_MS = 200;

/** Matches text that is long and unbroken enough to be a key, and is neither part of an email nor a UUID. */
const MAYBE_SECRET = /(?<![\w.+/=@-])(?![\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}\b)[\w.+/=-]{24,}(?![\w.+/=@-])/i;

/** Asks the server what to search for in place of a text that holds a key. Any other text comes back as it is. */
type Lookup = (text: string) => Promise<ActionResult<string>>;

/**
 * Replaces a key in the search box, since it must stay out of the URL. Returns false if the server could not be asked.
 */
async function replaceSecret(box: HTMLInputElement, lookUp: Lookup): Promise<boolean> {
  const typed = box.value;
  if (!MAYBE_SECRET.test(typed)) return true;
  const result = await lookUp(typed).catch(() => undefined);
  if (!result?.success) {
    toast.error("The search could not be made. Reload the page and try again.");
    return false;
  }
  if (box.value === typed && result.data !== typed) box.value = result.data;
  return true;
}

function showQuery(form: HTMLFormElement, query: URLSearchParams): void {
  for (const field of form.querySelectorAll<HTMLInputElement | HTMLSelectElement>(".control")) {
    const value = query.get(field.name) ?? "";
    if (field.value !== value) field.value = value;
    if (field instanceof HTMLSelectElement && field.selectedIndex < 0) field.selectedIndex = 0;
  }
}

/**
 * Keeps its fields and the page's query in step, whichever of them changes. A `select` shows its first option while the
 * query names none. Filters with a search box need `lookUp`.
 */
export function Filters({ children, lookUp }: { children: ReactNode; lookUp?: Lookup }): ReactNode {
  const router = useRouter();
  const path = usePathname();
  const query = useSearchParams();
  const hydrated = useHydrated();
  const [pending, startTransition] = useTransition();
  const element = useRef<HTMLFormElement>(null);
  /** Set while the fields hold a change that has not been sent to the URL yet. */
  const timer = useRef<number>(undefined);

  useEffect(() => () => clearTimeout(timer.current), []);
  useEffect(() => {
    const isBeingEdited = pending || timer.current !== undefined;
    if (element.current && !isBeingEdited) showQuery(element.current, query);
  }, [query, pending]);

  function apply(form: HTMLFormElement): void {
    clearTimeout(timer.current);
    const thisTimer = window.setTimeout(async () => {
      const box = form.querySelector<HTMLInputElement>("[type=search]");
      const isSafe = box && lookUp ? await replaceSecret(box, lookUp) : true;
      // The fields changed again during the look-up, and the newer timer will send them.
      if (timer.current !== thisTimer) return;
      timer.current = undefined;
      if (!isSafe) return;
      const fields = [...new FormData(form)].map(([name, value]) => [name, String(value) || undefined]);
      startTransition(() => router.replace(withQuery(path, Object.fromEntries(fields)), { scroll: false }));
    }, TYPING_PAUSE_MS);
    timer.current = thisTimer;
  }

  return (
    <search aria-busy={pending}>
      <form ref={element} onChange={(event) => apply(event.currentTarget)} onSubmit={(event) => event.preventDefault()}>
        <fieldset disabled={!hydrated} className="flex min-w-0 flex-wrap gap-2">
          {children}
        </fieldset>
      </form>
    </search>
  );
}
