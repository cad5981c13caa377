import { type ReactNode, useRef } from "react";
import { Notice } from "./notice";

type Props = {
  /** `initial` is what the fields held when the form appeared. */
  onSubmit(data: FormData, initial: FormData): void;
  error: string | null;
  children: ReactNode;
  footer: ReactNode;
};

/** Fields, then the failure if there is one, then the buttons. What was typed survives a failure. */
export function Form({ onSubmit, error, children, footer }: Props): ReactNode {
  const initial = useRef<FormData>(null);
  return (
    <form
      ref={(form) => {
        if (form) initial.current ??= new FormData(form);
      }}
      method="post"
      className="flex flex-col gap-4"
      onSubmit={(event) => {
        event.preventDefault();
        onSubmit(new FormData(event.currentTarget), initial.current ?? new FormData());
      }}
    >
      {children}
      {error && (
        <Notice tone="bad" role="alert">
          <bdi>{error}</bdi>
        </Notice>
      )}
      {footer}
    </form>
  );
}

export function textOf(data: FormData, name: string): string {
  return String(data.get(name) ?? "");
}

/** Only the values that were edited. Sending the rest would undo changes made elsewhere since the page loaded. */
export function edited(now: object, initial: object): object {
  const before = new Map(Object.entries(initial));
  return Object.fromEntries(
    Object.entries(now).filter(([name, value]) => JSON.stringify(value) !== JSON.stringify(before.get(name))),
  );
}
