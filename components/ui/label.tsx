import type { ReactNode } from "react";

/** A person's name or email. Where an email must wrap, it does so before the @ rather than within a word. */
export function Label({ text }: { text: string }): ReactNode {
  const at = Math.max(0, text.lastIndexOf("@"));
  return (
    <bdi translate="no">
      {text.slice(0, at)}
      <wbr />
      {text.slice(at)}
    </bdi>
  );
}
