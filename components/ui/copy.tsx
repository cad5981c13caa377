"use client";

import { type ReactNode, useEffect, useRef, useState } from "react";
import { Button } from "./button";
import { Icon } from "./icon";
import { useHydrated } from "./use-hydrated";

type Props = {
  text: string;
  /** Names the text for its button: "Copy <label>". */
  label: string;
  /** The main thing on the screen: its button is prominent and takes the focus. */
  primary?: boolean;
  onCopied?(): void;
};

/**
 * Returns whether the text was copied. The clipboard API is missing on plain http, and a browser may refuse it. The
 * fallback is `execCommand`, which copies what is selected.
 */
async function copy(text: string, element: HTMLElement | null): Promise<boolean> {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    if (element) getSelection()?.selectAllChildren(element);
    return document.execCommand("copy");
  }
}

export function Copyable({ text, label, primary, onCopied }: Props): ReactNode {
  const [result, setResult] = useState<{ text: string; copied: boolean }>();
  const code = useRef<HTMLElement>(null);
  const button = useRef<HTMLButtonElement>(null);
  const hydrated = useHydrated();
  // The focus is taken a frame later, because a dialog that has just closed first hands it back to its opener.
  useEffect(() => {
    if (primary && hydrated) requestAnimationFrame(() => button.current?.focus());
  }, [primary, hydrated]);
  const copied = result?.text === text ? result.copied : undefined;
  async function onClick(): Promise<void> {
    const worked = await copy(text, code.current);
    setResult({ text, copied: worked });
    if (worked) onCopied?.();
  }
  return (
    <div>
      <div className="flex flex-col items-end gap-2 rounded-lg border bg-subtle p-2 pl-3 sm:flex-row sm:items-start">
        <code
          ref={code}
          translate="no"
          onCopy={onCopied}
          className="w-full min-w-0 flex-1 self-center whitespace-pre-wrap py-1 text-xs leading-5 wrap-anywhere"
        >
          {text}
        </code>
        <Button ref={button} variant={primary ? "primary" : "secondary"} onClick={onClick}>
          {copied ? <Icon name="check" /> : <Icon name="copy" />}
          <span aria-live="polite">{copied ? "Copied" : "Copy"}</span>
          <span className="sr-only"> {label}</span>
        </Button>
      </div>
      {copied === false && (
        <p role="alert" className="mt-1.5 text-xs text-bad">
          The browser would not copy it. It is selected: press Ctrl+C or ⌘C.
        </p>
      )}
    </div>
  );
}
