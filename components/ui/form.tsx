import { type ReactNode, useEffect, useRef, useState } from "react";
import type { ActionFailure } from "@/lib/http/action-result";
import { FieldErrorsContext, placeFailure } from "./field-errors";
import { Notice } from "./notice";

type Props = {
  /** `initial` is what the fields held when the form appeared. */
  onSubmit(data: FormData, initial: FormData): void;
  failure: ActionFailure | null;
  children: ReactNode;
  footer: ReactNode;
};

/** A failure is shown beside the field that it names, or else above the buttons. What was typed survives it. */
export function Form({ onSubmit, failure, children, footer }: Props): ReactNode {
  const element = useRef<HTMLFormElement>(null);
  const initial = useRef<FormData>(null);
  const [fields, setFields] = useState<string[]>([]);
  const { byField, rest } = placeFailure(failure, fields);
  useEffect(() => {
    const firstInvalid = failure ? element.current?.querySelector<HTMLElement>(".control[aria-invalid]") : null;
    firstInvalid?.closest("details")?.setAttribute("open", "");
    firstInvalid?.focus();
  }, [failure]);
  return (
    <form
      ref={(form) => {
        element.current = form;
        if (form) initial.current ??= new FormData(form);
      }}
      method="post"
      className="flex flex-col gap-4"
      onSubmit={(event) => {
        event.preventDefault();
        setFields([...event.currentTarget.querySelectorAll<HTMLInputElement>(".control")].map(({ name }) => name));
        onSubmit(new FormData(event.currentTarget), initial.current ?? new FormData());
      }}
    >
      <FieldErrorsContext value={byField}>{children}</FieldErrorsContext>
      {rest && (
        <Notice tone="bad" role="alert">
          <bdi>{rest}</bdi>
        </Notice>
      )}
      {footer}
    </form>
  );
}

export function textOf(data: FormData, name: string): string {
  return String(data.get(name) ?? "");
}

/**
 * Returns only the values that were edited. Sending the rest would undo changes made elsewhere since the page loaded.
 */
export function edited(now: object, initial: object): object {
  const before = new Map(Object.entries(initial));
  return Object.fromEntries(
    Object.entries(now).filter(([name, value]) => JSON.stringify(value) !== JSON.stringify(before.get(name))),
  );
}
