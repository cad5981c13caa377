"use client";

import { type ReactNode, useState } from "react";
import type { ActionResult } from "@/lib/http/action-result";
import type { KeyView } from "@/lib/policy/view";
import { ActionButton } from "../ui/action-button";
import { Notice } from "../ui/notice";
import { curlLine, RevealDialog } from "./reveal";

type Props = {
  apiKey: KeyView;
  secret: string;
  /** A route that the key can call. */
  exampleUrl: string | undefined;
  enable(): Promise<ActionResult>;
  onFinish(): void;
};

/**
 * Shows a new key. A disabled key's replacement starts disabled too, and its example command appears only once it is
 * enabled.
 */
export function KeyReveal({ apiKey, secret, exampleUrl, enable, onFinish }: Props): ReactNode {
  const [isEnabled, setEnabled] = useState(apiKey.enabled);
  async function enableKey(): Promise<ActionResult> {
    const result = await enable();
    setEnabled(result.success);
    return result;
  }
  return (
    <RevealDialog
      secret={secret}
      expiresAt={apiKey.expiresAt}
      example={isEnabled && exampleUrl ? curlLine(exampleUrl, secret) : undefined}
      onFinish={onFinish}
    >
      {!isEnabled && (
        <Notice tone="warn" className="flex items-center justify-between gap-3">
          <span>This key is disabled, like the one that it replaces. It works once you enable it.</span>
          <ActionButton action={enableKey} done="Key enabled">
            Enable
          </ActionButton>
        </Notice>
      )}
    </RevealDialog>
  );
}
