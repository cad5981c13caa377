"use client";

import type { ReactNode } from "react";
import { shellQuote } from "../try-it/request-snippets";
import { Button } from "../ui/button";
import { Copyable } from "../ui/copy";
import { Dialog } from "../ui/dialog";
import { Notice } from "../ui/notice";
import { Time } from "../ui/time";
import { type LeaveGuard, useLeaveGuard } from "../ui/use-leave-guard";

type Shown = {
  secret: string;
  noun?: string;
  example?: string;
  expiresAt?: string | null;
  children?: ReactNode;
  onFinish(): void;
};

export function curlLine(url: string, key: string): string {
  return `curl ${/^[\w:/.-]+$/.test(url) ? url : shellQuote(url)} -H "Authorization: Bearer ${key}"`;
}

function Secret({
  secret,
  noun = "key",
  example,
  expiresAt,
  children,
  finish,
  guard,
}: Omit<Shown, "onFinish"> & { finish: string; guard: LeaveGuard }): ReactNode {
  return (
    <>
      <Copyable primary text={secret} label={noun} onCopied={guard.noteCopied} />
      {expiresAt && (
        <p className="text-muted">
          It expires <Time value={expiresAt} />.
        </p>
      )}
      {children}
      {example && (
        <div className="flex flex-col gap-1.5">
          <p className="font-medium">Try it in a terminal</p>
          <Copyable text={example} label="command" onCopied={guard.noteCopied} />
        </div>
      )}
      {guard.isAsking && (
        <Notice tone="warn" role="alert">
          You have not copied the {noun}, and it cannot be shown again. Leave without it?
        </Notice>
      )}
      <Button className="self-end" onClick={guard.leave}>
        {guard.isAsking ? `${finish} without copying` : finish}
      </Button>
    </>
  );
}

export function SecretReveal({ onFinish, ...props }: Shown & { finish: string }): ReactNode {
  return <Secret {...props} guard={useLeaveGuard(onFinish)} />;
}

export function RevealDialog({
  onFinish,
  noun = "key",
  title = `Save your ${noun}`,
  description = "Copy it now. It will not be shown again.",
  ...props
}: Shown & { title?: string; description?: string }): ReactNode {
  const guard = useLeaveGuard(onFinish);
  return (
    <Dialog title={title} description={description} onClose={guard.leave}>
      <Secret {...props} noun={noun} finish="Done" guard={guard} />
    </Dialog>
  );
}
