import type { ReactNode } from "react";
import { Notice } from "./notice";

type Props = { onSubmit(data: FormData): void; error: string | null; children: ReactNode; footer: ReactNode };

/** Fields, then the failure if there is one, then the buttons. What was typed survives a failure. */
export function Form({ onSubmit, error, children, footer }: Props): ReactNode {
  return (
    <form
      method="post"
      className="flex flex-col gap-4"
      onSubmit={(event) => {
        event.preventDefault();
        onSubmit(new FormData(event.currentTarget));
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
